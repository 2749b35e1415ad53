/**
 * Who is in the cluster, who owns each shard, and how a shard changes hands. Owns no thread, clock
 * or socket, so that a test can stop it at any step.
 */
@NullMarked
package dev.haechi.cluster.topology;

import org.jspecify.annotations.NullMarked;

/** Sends each operation straight to the node that owns its key's shard. Needs no ZooKeeper. */
@NullMarked
package dev.haechi.client.internal.cluster;

import org.jspecify.annotations.NullMarked;

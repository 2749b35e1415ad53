/**
 * Primary and backups for one shard of one keyspace. Owns no thread, clock or socket, so that a
 * simulation runs these very classes. {@link dev.haechi.cluster.replica.Replica} says why it is
 * safe.
 */
@NullMarked
package dev.haechi.cluster.replica;

import org.jspecify.annotations.NullMarked;

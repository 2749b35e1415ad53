package dev.haechi.store;

import dev.haechi.protocol.store.Geometry;
import java.util.function.LongSupplier;

/**
 * What all of one process's readers and writers of a keyspace share.
 *
 * @param marksUse whether reads and writes leave marks for eviction
 * @param seesSealed whether reads go on in a sealed shard, as the node's own do to move it
 * @param wallClockMs the node's time of day, read only for records that expire
 * @param clockNs a monotonic clock, read only where READs are not coherent
 * @param trustNs a time within which no block can come back with the same tag; a search that took
 *     longer reads its slot again
 */
public record StoreView(
    Geometry geometry,
    Directory directory,
    boolean marksUse,
    boolean seesSealed,
    LongSupplier wallClockMs,
    LongSupplier clockNs,
    long trustNs) {
  StoreView withTrustNs(long newTrustNs) {
    return new StoreView(
        geometry, directory, marksUse, seesSealed, wallClockMs, clockNs, newTrustNs);
  }
}

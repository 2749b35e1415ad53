package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;

/**
 * Overlaps the cache misses of a batch on a coherent queue. Each loop here is short and has no load
 * that depends on another, so the processor has many misses in flight. It decides nothing.
 */
public final class CacheWarmer {
  private static final int LINE_BYTES = 64;
  private static final int WARMED_BYTES = 3 * LINE_BYTES;

  private final Verbs verbs;
  private final StoreView store;
  private final long[] buckets;
  private final long[] records;

  /** Takes what is loaded, which the compiler would otherwise drop. */
  long sink;

  public CacheWarmer(Verbs verbs, StoreView store, int maxBatch) {
    this.verbs = verbs;
    this.store = store;
    this.buckets = new long[maxBatch];
    this.records = new long[maxBatch];
  }

  /** Loads the home bucket and the start of the likely record for each hash. */
  public void warm(long[] hashes, int count) {
    Geometry geometry = store.geometry();
    for (int i = 0; i < count; i++) {
      long table = TableRef.address(store.directory().ref(hashes[i]));
      buckets[i] = geometry.slotAddress(table, geometry.home(hashes[i]));
    }
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += verbs.getLong(buckets[i]);
    }
    int found = 0;
    for (int i = 0; i < count; i++) {
      long slot = likelySlot(buckets[i], hashes[i]);
      long record = Slot.address(slot);
      if (slot != 0
          && Address.offset(record) + WARMED_BYTES <= verbs.regionBytes(Address.region(record))) {
        records[found++] = record;
      }
    }
    for (int i = 0; i < found; i++) {
      long record = records[i];
      sum +=
          verbs.getLong(record)
              + verbs.getLong(record + LINE_BYTES)
              + verbs.getLong(record + 2 * LINE_BYTES);
    }
    sink = sum;
  }

  private long likelySlot(long bucket, long hash) {
    for (int at = 0; at < LINE_BYTES; at += Slot.BYTES) {
      long slot = verbs.getLong(bucket + at);
      if (Slot.mayHold(slot, hash) && Slot.isLive(slot)) {
        return slot;
      }
    }
    return 0;
  }
}

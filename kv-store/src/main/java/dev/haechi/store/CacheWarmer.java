package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Words;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import java.nio.ByteBuffer;

/**
 * Overlaps the cache misses of a batch on a mapping. Each loop here is short and has no load that
 * depends on another, so the processor has many misses in flight. It decides nothing.
 */
public final class CacheWarmer {
  public static final long NO_SLOT = 0;

  private static final int LINE_BYTES = 64;
  private static final int SEARCHED_BYTES = 4 * LINE_BYTES;

  private final Regions regions;
  private final StoreView store;
  private final long[] addresses;
  private final long[] slots;

  /** Takes what is loaded, which the compiler would otherwise drop. */
  long sink;

  public CacheWarmer(Regions regions, StoreView store, int maxBatch) {
    this.regions = regions;
    this.store = store;
    this.addresses = new long[maxBatch];
    this.slots = new long[maxBatch];
  }

  /** Loads the home bucket and the start of the likely record for each hash. */
  public void warm(long[] hashes, int count) {
    Geometry geometry = store.geometry();
    for (int i = 0; i < count; i++) {
      long table = TableRef.address(store.directory().ref(hashes[i]));
      addresses[i] = geometry.slotAddress(table, geometry.home(hashes[i]));
    }
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += regions.at(addresses[i]).get(Address.offset(addresses[i]));
    }
    int found = 0;
    for (int i = 0; i < count; i++) {
      long slot = findLikelySlot(i, hashes[i]);
      if (slot != 0) {
        addresses[found++] = Slot.address(slot);
      }
    }
    for (int i = 0; i < found; i++) {
      ByteBuffer region = regions.at(addresses[i]);
      int record = Math.min(Address.offset(addresses[i]), region.capacity() - 3 * LINE_BYTES);
      sum +=
          region.get(record)
              + region.get(record + LINE_BYTES)
              + region.get(record + 2 * LINE_BYTES);
    }
    sink = sum;
  }

  /** The address of the slot that is likely to be that of the key at this index, or NO_SLOT. */
  public long likelySlot(int index) {
    return slots[index];
  }

  private long findLikelySlot(int index, long hash) {
    long bucket = addresses[index];
    ByteBuffer region = regions.at(bucket);
    int end = Math.min(SEARCHED_BYTES, store.geometry().windowSlots() * Slot.BYTES);
    for (int at = 0; at < end; at += Slot.BYTES) {
      long slot = Words.get(region, Address.offset(bucket) + at);
      if (Slot.mayHold(slot, hash) && Slot.isLive(slot)) {
        slots[index] = bucket + at;
        return slot;
      }
      if (Slot.isEmpty(slot)) {
        break;
      }
    }
    slots[index] = NO_SLOT;
    return 0;
  }
}

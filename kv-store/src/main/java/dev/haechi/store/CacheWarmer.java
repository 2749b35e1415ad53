package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;

/**
 * Overlaps the cache misses of a batch on a mapping. Each loop here is short and has no load that
 * depends on another, so the processor has many misses in flight. It decides nothing.
 */
public final class CacheWarmer {
  public static final long NO_SLOT = 0;

  private static final int LINE_BYTES = 64;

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
    Directory directory = store.directory();
    for (int i = 0; i < count; i++) {
      long table = TableRef.address(directory.ref(hashes[i]));
      addresses[i] = geometry.slotAddress(table, geometry.home(hashes[i]));
    }
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += touch(addresses[i]);
    }
    for (int i = 0; i < count; i++) {
      findLikelySlot(geometry, i, hashes[i]);
    }
    for (int i = 0; i < count; i++) {
      sum += touch(addresses[i]);
    }
    sink = sum;
  }

  /** The address of the slot that is likely to be that of the key at this index, or NO_SLOT. */
  public long likelySlot(int index) {
    return slots[index];
  }

  /** Loads three lines: a short record, or a bucket and those that its keys spill into. */
  private long touch(long address) {
    Region region = regions.region(address);
    int at = Address.offset(address);
    if (at + 3 * LINE_BYTES > region.bytes()) {
      return 0;
    }
    long sum =
        region.getLong(at) + region.getLong(at + LINE_BYTES) + region.getLong(at + 2 * LINE_BYTES);
    region.keepMapped();
    return sum;
  }

  /** Leaves the address of the slot's record in place of the window's. */
  private void findLikelySlot(Geometry geometry, int index, long hash) {
    Region region = regions.region(addresses[index]);
    int window = Address.offset(addresses[index]);
    int at =
        window + geometry.windowSlots() * Slot.BYTES > region.bytes()
            ? MappedIndex.NONE
            : MappedIndex.find(geometry, region, window, hash);
    slots[index] = at == MappedIndex.NONE ? NO_SLOT : addresses[index] + at - window;
    if (at != MappedIndex.NONE) {
      addresses[index] = Slot.address(region.getLong(at));
    }
    region.keepMapped();
  }
}

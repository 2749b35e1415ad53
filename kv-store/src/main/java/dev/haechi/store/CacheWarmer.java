package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.store.Slot;

/**
 * Overlaps the cache misses of a batch on a mapping. Each loop here is short and has no load that
 * depends on another, so the processor has many misses in flight. It decides nothing.
 */
public final class CacheWarmer {
  private static final int LINE_BYTES = 64;

  private final Regions regions;
  private final MappedIndex index;
  private final long[] addresses;
  private final long[] leads;

  /** Takes what is loaded, which the compiler would otherwise drop. */
  long sink;

  public CacheWarmer(Regions regions, StoreView store, int maxBatch) {
    this.regions = regions;
    this.index = new MappedIndex(regions, store);
    this.addresses = new long[maxBatch];
    this.leads = new long[maxBatch];
  }

  /** Loads the home bucket and the start of the likely record for each hash. */
  public void warm(long[] hashes, int count) {
    for (int i = 0; i < count; i++) {
      addresses[i] = index.window(hashes[i]);
    }
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += load(addresses[i]);
    }
    for (int i = 0; i < count; i++) {
      leads[i] = index.find(hashes[i]);
      addresses[i] = Slot.address(load(MappedIndex.slotAddress(leads[i])));
    }
    for (int i = 0; i < count; i++) {
      sum += touch(addresses[i]);
    }
    sink = sum;
  }

  /** The lead for the key at an index of the batch. */
  public long lead(int key) {
    return leads[key];
  }

  private long load(long address) {
    Region region = regions.region(address);
    int at = Address.offset(address);
    long word = at + Long.BYTES > region.bytes() ? 0 : region.getLong(at);
    region.keepMapped();
    return word;
  }

  /** Loads the three lines of a short record. */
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
}

package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.protocol.store.Slot;
import java.nio.ByteBuffer;

/**
 * Overlaps the cache misses of a batch on a mapping. Each loop here is short and has no load that
 * depends on another, so the processor has many misses in flight.
 */
public final class CacheWarmer {
  private static final int LINE_BYTES = 64;

  private final MappedReader reader;
  private final MappedIndex index;
  // For each key of the batch: its hash, its table and the places of that table's slots and its
  // own.
  private final long[] hashes;
  private final Region[] tables;
  private final long[] slots;
  private final long[] places;

  /** Takes what is loaded, which the compiler would otherwise drop. */
  long sink;

  public CacheWarmer(MappedReader reader, int maxBatch) {
    this.reader = reader;
    this.index = reader.index;
    this.hashes = new long[maxBatch];
    this.tables = new Region[maxBatch];
    this.slots = new long[maxBatch];
    this.places = new long[maxBatch];
  }

  /** Makes a key the one with this number in the batch. */
  public void set(int number, byte[] key) {
    long hash = index.hash(key);
    long address = index.table(hash);
    Region table = index.region(address);
    long first = index.slots(table, address);
    hashes[number] = hash;
    // A store of a reference costs the collector's barriers, and most keys share their region.
    if (tables[number] != table) {
      tables[number] = table;
    }
    slots[number] = first;
    places[number] = first == MappedIndex.NOWHERE ? first : index.home(first, hash);
  }

  /** Loads the home bucket and the start of the likely record of each key that was just set. */
  public void warm(int count) {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += places[i] < 0 ? 0 : tables[i].getLong(places[i]);
    }
    for (int i = 0; i < count; i++) {
      if (places[i] >= 0) {
        places[i] = index.find(tables[i], places[i], hashes[i]);
      }
    }
    for (int i = 0; i < count; i++) {
      sum += places[i] < 0 ? 0 : touch(Slot.address(tables[i].getLong(places[i])));
    }
    sink = sum;
  }

  /** As {@link MappedReader#get}, for the key with a number in the warmed batch. */
  public int get(int number, byte[] key, ByteBuffer target) {
    long place = places[number];
    return place < 0
        ? Outcome.CHANGED
        : reader.read(tables[number], slots[number], place, key, key.length, target);
  }

  /** Loads the three lines of a short record. */
  private long touch(long address) {
    Region region = index.region(address);
    int offset = Address.offset(address);
    if (offset + 3 * LINE_BYTES > region.bytes()) {
      return 0;
    }
    long at = region.place(offset);
    long sum =
        region.getLong(at) + region.getLong(at + LINE_BYTES) + region.getLong(at + 2L * LINE_BYTES);
    region.keepMapped();
    return sum;
  }
}

package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Words;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import java.lang.invoke.VarHandle;

/**
 * Finds the likely slot of a key on a mapping. Any thread may use it.
 *
 * <p>A lookup waits for two cache misses, the bucket's and the record's. The processor overlaps one
 * call's second with the next call's first only if few instructions lie between them. So a caller
 * takes the steps here one by one, and keeps what each gives: {@link #table}, its {@link #region},
 * the place of its {@link #slots}, and the place that {@link #find} picks among them.
 */
final class MappedIndex {
  /** In place of a place. */
  static final long NOWHERE = -1;

  private static final int BUCKET_BYTES = 8 * Slot.BYTES;
  private static final int ODD_BITS = Slot.FINGERPRINT_SHIFT % Byte.SIZE;
  private static final long LOW_BITS = 0x0101_0101_0101_0101L;
  private static final long HIGH_BITS = 0x8080_8080_8080_8080L;

  private final Regions regions;
  private final Directory directory;
  private final Geometry geometry;
  private final long seed;
  private final int homes;
  private final int windowBytes;
  private final long tableBytes;

  MappedIndex(Regions regions, StoreView store) {
    this.regions = regions;
    this.directory = store.directory();
    this.geometry = store.geometry();
    this.seed = geometry.seed();
    this.homes = geometry.homes();
    this.windowBytes = geometry.windowSlots() * Slot.BYTES;
    this.tableBytes = geometry.markAddress(0, geometry.slots());
  }

  long hash(byte[] key) {
    int length = key.length;
    return length > Long.BYTES && length <= 2 * Long.BYTES
        ? KeyHash.ofTwoWords(
            seed, Words.unchecked(key, 0), Words.unchecked(key, (long) length - Long.BYTES), length)
        : KeyHash.of(seed, key, length);
  }

  /** The address of a key's table. */
  long table(long hash) {
    return TableRef.address(directory.ref(hash));
  }

  Region region(long address) {
    return regions.region(address);
  }

  /** The place of a table's first slot, or NOWHERE unless the whole table is in the region. */
  long slots(Region region, long table) {
    long offset = table & (Address.MAX_REGION_BYTES - 1);
    return offset + tableBytes > region.bytes() ? NOWHERE : region.place(offset) + Geometry.SLOTS;
  }

  /** The place of a key's home bucket. */
  long home(long slots, long hash) {
    return slots + Geometry.homeBucket(hash, homes) * BUCKET_BYTES;
  }

  /**
   * The place of the first slot from a key's home that has its fingerprint, or NOWHERE. It takes
   * the home bucket at once, since a branch on each slot would be guessed wrong about once for each
   * key.
   */
  long find(Region region, long home, long hash) {
    long matches = matches(region, home, hash);
    return matches != 0
        ? home + (Long.numberOfTrailingZeros(matches) & -Slot.BYTES)
        : findBeyondHome(region, home, hash);
  }

  /** The place of the mark of the slot at a place. */
  long mark(long slots, long slot) {
    return geometry.markAddress(slots - Geometry.SLOTS, (int) (slot - slots) / Slot.BYTES);
  }

  /** Whether the window proves that there is no such key. */
  boolean isAbsent(long hash) {
    long ref = directory.ref(hash);
    Region index = region(TableRef.address(ref));
    long slots = slots(index, TableRef.address(ref));
    long home = home(slots, hash);
    for (long at = home; at != home + windowBytes && slots != NOWHERE; at += Slot.BYTES) {
      long slot = index.getLong(at);
      VarHandle.acquireFence();
      index.keepMapped();
      if (Slot.isLive(slot)
          ? Slot.mayHold(slot, hash)
          : Slot.isEmpty(slot) || Slot.thawed(slot) == Slot.tombstone(hash)) {
        return slot == Slot.empty(TableRef.incarnation(ref)) || slot == Slot.tombstone(hash);
      }
    }
    return false;
  }

  private long findBeyondHome(Region region, long home, long hash) {
    long at = home + BUCKET_BYTES;
    for (;
        at != home + windowBytes && !Slot.isEmpty(region.getLong(at - Slot.BYTES));
        at += Slot.BYTES) {
      if (Slot.mayHold(region.getLong(at), hash)) {
        return at;
      }
    }
    return NOWHERE;
  }

  /** A word whose lowest set bit is in byte i, if slot i is the first with the fingerprint. */
  private static long matches(Region region, long bucket, long hash) {
    long seven =
        fingerprint(region, bucket, 0)
            | fingerprint(region, bucket, 1)
            | (fingerprint(region, bucket, 2) | fingerprint(region, bucket, 3))
            | (fingerprint(region, bucket, 4) | fingerprint(region, bucket, 5))
            | fingerprint(region, bucket, 6);
    long eighth = region.getLong(bucket + 7 * Slot.BYTES) >>> Slot.FINGERPRINT_SHIFT << 56;
    long differences = (seven >>> ODD_BITS | eighth) ^ (hash & 0xFF) * LOW_BITS;
    return (differences - LOW_BITS) & ~differences & HIGH_BITS;
  }

  /** A load that starts between two slots brings a fingerprint to its byte with no shift. */
  private static long fingerprint(Region region, long bucket, int slot) {
    long start = Slot.FINGERPRINT_SHIFT / Byte.SIZE + (Slot.BYTES - 1L) * slot;
    return region.getLong(bucket + start) & 0xFFL << (Byte.SIZE * slot + ODD_BITS);
  }
}

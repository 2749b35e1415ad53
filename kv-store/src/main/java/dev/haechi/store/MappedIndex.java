package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import java.lang.invoke.VarHandle;

/**
 * Finds the likely slot of a key on a mapping. What it finds is only a <em>lead</em>: the slot's
 * address, with its number in its table above that. Any thread may use it.
 *
 * <p>A lookup waits for two cache misses, the bucket's and the record's. The processor overlaps one
 * call's second with the next call's first only if few instructions lie between them. So a caller
 * asks for the lead first, and does its other work between that and the read.
 */
public final class MappedIndex {
  public static final long NO_LEAD = 0;

  private static final int BUCKET_BYTES = 8 * Slot.BYTES;
  private static final int NUMBER_SHIFT = 48;
  private static final long LOW_BITS = 0x0101_0101_0101_0101L;
  private static final long HIGH_BITS = 0x8080_8080_8080_8080L;

  private final Regions regions;
  private final Directory directory;
  private final Geometry geometry;
  private final int homes;
  private final int windowBytes;

  public MappedIndex(Regions regions, StoreView store) {
    this.regions = regions;
    this.directory = store.directory();
    this.geometry = store.geometry();
    this.homes = geometry.homes();
    this.windowBytes = geometry.windowSlots() * Slot.BYTES;
  }

  /**
   * The first slot of the key's window that has its fingerprint. It takes a whole bucket at a time,
   * since a branch on each slot would be guessed wrong about once for each key.
   */
  public long find(long hash) {
    int home = Geometry.home(hash, homes);
    long window = geometry.slotAddress(TableRef.address(directory.ref(hash)), home);
    Region index = regions.region(window);
    int first = Address.offset(window);
    if (first + windowBytes > index.bytes()) {
      return NO_LEAD;
    }
    long matches = matches(index, first, hash);
    int offset = matches != 0 ? offset(matches) : findBeyondHome(index, first, hash);
    index.keepMapped();
    return offset < 0 ? NO_LEAD : (window + offset) | (long) (home + (offset >> 3)) << NUMBER_SHIFT;
  }

  /** The address of the slot that a lead names. */
  public static long slotAddress(long lead) {
    return lead & ((1L << NUMBER_SHIFT) - 1);
  }

  /** The address of the table that a lead is in. */
  long table(long lead) {
    return slotAddress(lead) - geometry.slotAddress(0, (int) (lead >>> NUMBER_SHIFT));
  }

  long markAddress(long lead) {
    return geometry.markAddress(table(lead), (int) (lead >>> NUMBER_SHIFT));
  }

  /** The address of a key's window. */
  long window(long hash) {
    return geometry.slotAddress(TableRef.address(directory.ref(hash)), Geometry.home(hash, homes));
  }

  /** Whether the window proves that there is no such key. */
  boolean isAbsent(long hash) {
    long ref = directory.ref(hash);
    long window = geometry.slotAddress(TableRef.address(ref), Geometry.home(hash, homes));
    Region index = regions.region(window);
    int end = Address.offset(window) + windowBytes;
    for (int at = Address.offset(window); at != end && end <= index.bytes(); at += Slot.BYTES) {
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

  private int findBeyondHome(Region index, int first, long hash) {
    for (int offset = BUCKET_BYTES;
        offset != windowBytes && !Slot.isEmpty(index.getLong(first + offset - Slot.BYTES));
        offset += BUCKET_BYTES) {
      long matches = matches(index, first + offset, hash);
      if (matches != 0) {
        return offset + offset(matches);
      }
    }
    return -1;
  }

  private static int offset(long matches) {
    return Long.numberOfTrailingZeros(matches) & -Slot.BYTES;
  }

  /** A word whose lowest set bit is in byte i, if slot i is the first with the fingerprint. */
  private static long matches(Region index, int bucket, long hash) {
    long fingerprints =
        (fingerprint(index, bucket, 0) | fingerprint(index, bucket, 1))
            | (fingerprint(index, bucket, 2) | fingerprint(index, bucket, 3))
            | (fingerprint(index, bucket, 4) | fingerprint(index, bucket, 5))
            | (fingerprint(index, bucket, 6) | fingerprint(index, bucket, 7));
    long differences = fingerprints ^ (hash & 0xFF) * LOW_BITS;
    return (differences - LOW_BITS) & ~differences & HIGH_BITS;
  }

  private static long fingerprint(Region index, int bucket, int slot) {
    return Slot.fingerprintInByte(index.getLong(bucket + slot * Slot.BYTES), slot);
  }
}

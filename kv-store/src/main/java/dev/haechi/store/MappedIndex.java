package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;

/** Finds the likely slot of a key on a mapping. What it finds is only a lead. */
final class MappedIndex {
  static final int NONE = -1;

  private static final int BUCKET_BYTES = 8 * Slot.BYTES;
  private static final long LOW_BITS = 0x0101_0101_0101_0101L;
  private static final long HIGH_BITS = 0x8080_8080_8080_8080L;

  private MappedIndex() {}

  /** Where a key's window starts in its table's region, or NONE if it does not lie inside that. */
  static int window(Geometry geometry, Region index, long ref, long hash) {
    int first = Address.offset(geometry.slotAddress(TableRef.address(ref), geometry.home(hash)));
    return first + geometry.windowSlots() * Slot.BYTES > index.bytes() ? NONE : first;
  }

  /**
   * The place of the window's first slot with the key's fingerprint, or NONE. It takes a whole
   * bucket at a time, since a branch on each slot would be guessed wrong about once for each key.
   */
  static int find(Geometry geometry, Region index, int window, long hash) {
    long matches = matches(index, window, hash);
    return matches != 0 ? place(window, matches) : findBeyondHome(geometry, index, window, hash);
  }

  private static int findBeyondHome(Geometry geometry, Region index, int window, long hash) {
    int end = window + geometry.windowSlots() * Slot.BYTES;
    for (int bucket = window + BUCKET_BYTES;
        bucket != end && !Slot.isEmpty(index.getLong(bucket - Slot.BYTES));
        bucket += BUCKET_BYTES) {
      long matches = matches(index, bucket, hash);
      if (matches != 0) {
        return place(bucket, matches);
      }
    }
    return NONE;
  }

  private static int place(int bucket, long matches) {
    return bucket + (Long.numberOfTrailingZeros(matches) & -Slot.BYTES);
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

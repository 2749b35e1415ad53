package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The usual GET on a mapping, with the reads of {@link CoherentProbe} in the same order, but with
 * each region looked up and checked once. For anything unusual it answers CHANGED, and the general
 * path takes over.
 *
 * <p>A record tends to have the shape of the last one. So all that follows from the shape is worked
 * out beforehand, and the copy starts while the record's head is still on its way.
 */
final class MappedReader {
  private static final int LINE_BYTES = 64;
  private static final int WARMED_BYTES = 8 * LINE_BYTES;
  private static final int OTHER_SHAPE = Integer.MIN_VALUE;
  // How many records in a row must have one shape before the next is expected to.
  private static final int STEADY_AFTER = 8;

  final MappedIndex index;

  /** The array that a read with no buffer filled, and when its value expires. */
  byte @Nullable [] copy;

  long copyExpiry;

  /** Takes what is loaded only for the cache's sake, which the compiler would otherwise drop. */
  long sink;

  private final Regions regions;
  private final StoreView store;
  private final long tagMask;
  private final boolean marksUse;
  private long lastShape;
  private int unsteady = STEADY_AFTER;

  MappedReader(Regions regions, StoreView store) {
    this.index = new MappedIndex(regions, store);
    this.regions = regions;
    this.store = store;
    this.tagMask = store.geometry().tag(-1);
    this.marksUse = store.marksUse();
  }

  /** The value's length once it is at the target's position or in {@link #copy}, or CHANGED. */
  int get(long lead, byte[] key, int keyLength, @Nullable ByteBuffer target) {
    long slotAddress = MappedIndex.slotAddress(lead);
    Region table = regions.region(slotAddress);
    int at = Address.offset(slotAddress) & -Slot.BYTES;
    if (lead == MappedIndex.NO_LEAD || at >= table.bytes() || keyLength > key.length) {
      return Outcome.CHANGED;
    }
    int result =
        unsteady == 0 && target != null
            ? read(table, at, lastShape, key, keyLength, target)
            : OTHER_SHAPE;
    if (result == OTHER_SHAPE) {
      result = read(table, at, peekAtShape(table.getLong(at)), key, keyLength, target);
    }
    if (marksUse && result >= 0) {
      mark(table, index.markAddress(lead));
    }
    table.keepMapped();
    return result == OTHER_SHAPE ? Outcome.CHANGED : result;
  }

  private int read(
      Region table, int at, long shape, byte[] key, int keyLength, @Nullable ByteBuffer target) {
    int length = RecordLayout.valueLength(shape);
    if (RecordLayout.keyLength(shape) != keyLength
        || (target != null && length > target.remaining())) {
      return OTHER_SHAPE;
    }
    long slot = table.getLong(at);
    Region region = regions.region(Slot.address(slot));
    int record = Address.offset(Slot.address(slot));
    int value = record + RecordLayout.KEY + keyLength;
    if (!Slot.isCurrent(slot) || value + length > region.bytes()) {
      return OTHER_SHAPE;
    }
    byte[] array = target == null ? new byte[length] : target.hasArray() ? target.array() : null;
    int to = target == null || array == null ? 0 : target.arrayOffset() + target.position();
    // The buffer is a user's, and another thread may have moved it since the look above.
    if (array != null && length > array.length - to) {
      return Outcome.CHANGED;
    }
    VarHandle.acquireFence();
    long stamp = region.getLong(record + RecordLayout.STAMP);
    VarHandle.acquireFence();
    // A matching tag could be a later, unpublished record's; the slot after the stamp cannot.
    if (!Stamp.isWrittenWith(stamp, tagMask, Slot.tag(slot)) || table.getLong(at) != slot) {
      return Outcome.CHANGED;
    }
    VarHandle.acquireFence();
    if (region.getLong(record + RecordLayout.SHAPE) != shape) {
      return OTHER_SHAPE;
    }
    long expiry = region.getLong(record + RecordLayout.EXPIRY);
    if (!region.matches(record + RecordLayout.KEY, key, keyLength)
        || (expiry != RecordLayout.NEVER && expiry <= store.wallClockMs().getAsLong())) {
      return Outcome.CHANGED;
    }
    if (array != null) {
      region.read(value, array, to, length);
    } else if (target != null) {
      region.read(value, target, target.position(), length);
    }
    // The block may have been freed and rewritten meanwhile; only its stamp proves it was not.
    VarHandle.acquireFence();
    long after = region.getLong(record + RecordLayout.STAMP);
    region.keepMapped();
    if (after != stamp && !Stamp.sameContents(stamp, after)) {
      return Outcome.CHANGED;
    }
    if (target == null) {
      copy = array;
      copyExpiry = expiry;
    }
    return length;
  }

  /** The shape that a slot's record seems to have. It also starts the misses of its later lines. */
  private long peekAtShape(long slot) {
    Region region = regions.region(Slot.address(slot));
    int record = Address.offset(Slot.address(slot));
    int reach = Math.min(Slot.reachBytes(slot), region.bytes() - record);
    if (reach < RecordLayout.KEY) {
      return 0;
    }
    long shape = region.getLong(record + RecordLayout.SHAPE);
    long sum = reach > WARMED_BYTES ? region.getByte(record + reach - 1) : 0;
    for (int line = LINE_BYTES;
        line <= Math.min(reach, WARMED_BYTES) - Long.BYTES;
        line += LINE_BYTES) {
      sum += region.getLong(record + line);
    }
    sink = sum;
    region.keepMapped();
    unsteady = shape == lastShape ? Math.max(0, unsteady - 1) : STEADY_AFTER;
    lastShape = shape;
    // A shape that a client scribbled must not size an array.
    return RecordLayout.bytes(shape) <= reach ? shape : 0;
  }

  private static void mark(Region index, long address) {
    // Readers of a hot key would otherwise take its cache line from each other.
    if (index.getByte(Address.offset(address)) != Geometry.MARK_READ) {
      index.putByte(Address.offset(address), Geometry.MARK_READ);
    }
  }
}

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
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The usual GET on a mapping, with the reads of {@link CoherentProbe} in the same order, but with
 * each region looked up and checked once. For anything unusual it answers CHANGED, and the general
 * path takes over.
 *
 * <p>A record tends to have the shape of the last one. So all that follows from the shape is worked
 * out beforehand, and the copy starts while the record's head is still on its way.
 */
public final class MappedReader {
  private static final int LINE_BYTES = 64;
  private static final int WARMED_BYTES = 8 * LINE_BYTES;
  // How many records in a row must have one shape before the next is expected to.
  private static final int STEADY_AFTER = 8;

  final MappedIndex index;

  /** When the value of the last read with no buffer expires. */
  long copyExpiry;

  /** Takes what is loaded only for the cache's sake, which the compiler would otherwise drop. */
  long sink;

  private final StoreView store;
  private final long tagMask;
  private final boolean marksUse;
  private byte @Nullable [] copy;
  private long lastShape;
  private int alike;

  /** The length of the key in {@link #lastShape} while that shape is expected, and else -1. */
  private int steadyKeyLength = -1;

  MappedReader(Regions regions, StoreView store) {
    this.index = new MappedIndex(regions, store);
    this.store = store;
    this.tagMask = store.geometry().tag(-1);
    this.marksUse = store.marksUse();
  }

  /**
   * As {@link Reader#get}. Any outcome but a length or ABSENT only says that it must be that one
   * that tries.
   */
  public int get(byte[] key, @Nullable ByteBuffer target) {
    return get(index.hash(key), key, key.length, target);
  }

  /** The array that a read with no buffer filled. */
  public byte[] takeCopy() {
    byte[] taken = Objects.requireNonNull(copy);
    copy = null;
    return taken;
  }

  /** The caller checks the length of the key against its array. */
  int get(long hash, byte[] key, int keyLength, @Nullable ByteBuffer target) {
    long address = index.table(hash);
    Region table = index.region(address);
    long slots = index.slots(table, address);
    if (slots < 0) {
      return Outcome.CHANGED;
    }
    long at = index.find(table, index.home(slots, hash), hash);
    int length = at < 0 ? Outcome.CHANGED : read(table, slots, at, key, keyLength, target);
    table.keepMapped();
    return length < 0 && index.isAbsent(hash) ? Outcome.ABSENT : length;
  }

  /** Reads through the slot at a place. Returns the value's length or CHANGED. */
  int read(
      Region table, long slots, long at, byte[] key, int keyLength, @Nullable ByteBuffer target) {
    long slot = table.getLong(at);
    Region region = index.region(Slot.address(slot));
    int offset = Address.offset(Slot.address(slot));
    long shape = keyLength == steadyKeyLength ? lastShape : peek(region, offset, slot, keyLength);
    int length = RecordLayout.valueLength(shape);
    if (!Slot.isCurrent(slot)
        || shape == 0
        || offset + RecordLayout.bytes(keyLength, length) > region.bytes()) {
      return unexpected();
    }
    long record = region.place(offset);
    VarHandle.acquireFence();
    long stamp = region.getLong(record + RecordLayout.STAMP);
    VarHandle.acquireFence();
    // A matching tag could be a later, unpublished record's; the slot after the stamp cannot.
    if (!Stamp.isWrittenWith(stamp, tagMask, Slot.tag(slot)) || table.getLong(at) != slot) {
      return Outcome.CHANGED;
    }
    VarHandle.acquireFence();
    if (region.getLong(record + RecordLayout.SHAPE) != shape) {
      return unexpected();
    }
    long expiry = region.getLong(record + RecordLayout.EXPIRY);
    if (!region.matches(record + RecordLayout.KEY, key, keyLength) || hasPassed(expiry)) {
      return Outcome.CHANGED;
    }
    if (marksUse) {
      mark(table, index.mark(slots, at));
    }
    table.keepMapped();
    long value = record + RecordLayout.KEY + keyLength;
    if (target == null) {
      copyExpiry = expiry;
      copyNew(region, value, length);
    } else if (!copy(region, value, length, target)) {
      return Outcome.CHANGED;
    }
    return isIntact(region, record, stamp) ? length : Outcome.CHANGED;
  }

  private boolean hasPassed(long expiry) {
    return expiry != RecordLayout.NEVER && expiry <= store.wallClockMs().getAsLong();
  }

  private void copyNew(Region region, long value, int length) {
    byte[] array = new byte[length];
    region.read(value, array, 0, length);
    copy = array;
  }

  /** Whether the value fits. */
  private static boolean copy(Region region, long value, int length, ByteBuffer target) {
    // The buffer is a user's, and another thread may move it. So its position is read once.
    int position = target.position();
    if (length > target.limit() - position) {
      return false;
    }
    if (target.hasArray()) {
      region.read(value, target.array(), target.arrayOffset() + position, length);
    } else {
      region.read(value, target, position, length);
    }
    return true;
  }

  /** The block may have been freed and rewritten meanwhile; only its stamp proves it was not. */
  private static boolean isIntact(Region region, long record, long stamp) {
    VarHandle.acquireFence();
    long after = region.getLong(record + RecordLayout.STAMP);
    region.keepMapped();
    return after == stamp || Stamp.sameContents(stamp, after);
  }

  private int unexpected() {
    alike = 0;
    steadyKeyLength = -1;
    return Outcome.CHANGED;
  }

  /**
   * The shape that a slot's record seems to have, or 0 if that cannot be the key's. It also starts
   * the misses of the record's later lines.
   */
  private long peek(Region region, int offset, long slot, int keyLength) {
    int reach = Math.min(Slot.reachBytes(slot), region.bytes() - offset);
    if (reach < RecordLayout.KEY) {
      return 0;
    }
    long record = region.place(offset);
    long shape = region.getLong(record + RecordLayout.SHAPE);
    long sum = reach > WARMED_BYTES ? region.getByte(record + reach - 1) : 0;
    for (int line = LINE_BYTES;
        line <= Math.min(reach, WARMED_BYTES) - Long.BYTES;
        line += LINE_BYTES) {
      sum += region.getLong(record + line);
    }
    sink = sum;
    region.keepMapped();
    // A shape that a client scribbled must not size an array.
    if (RecordLayout.bytes(shape) > reach || RecordLayout.keyLength(shape) != keyLength) {
      return 0;
    }
    alike = shape == lastShape ? alike + 1 : 0;
    steadyKeyLength = alike >= STEADY_AFTER ? keyLength : -1;
    lastShape = shape;
    return shape;
  }

  private static void mark(Region table, long mark) {
    // Readers of a hot key would otherwise take its cache line from each other.
    if (table.getByte(mark) != Geometry.MARK_READ) {
      table.putByte(mark, Geometry.MARK_READ);
    }
  }
}

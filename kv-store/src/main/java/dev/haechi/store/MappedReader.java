package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.protocol.store.TableRef;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;

/**
 * The usual GET on a mapping, with the reads of {@link CoherentProbe} in the same order, but with
 * each region looked up once. It is short enough for the processor to start the next GET's cache
 * miss during this one's. For anything unusual it answers CHANGED, and the general path takes over.
 */
final class MappedReader {
  private static final int LINE_BYTES = 64;
  private static final int WARMED_BYTES = 8 * LINE_BYTES;

  private final Regions regions;
  private final StoreView store;
  private final Geometry geometry;
  private final Directory directory;
  private final boolean marksUse;
  private long lastShape;
  private boolean lengthsVary;

  /** Takes what is loaded only for the cache's sake, which the compiler would otherwise drop. */
  long sink;

  MappedReader(Regions regions, StoreView store) {
    this.regions = regions;
    this.store = store;
    this.geometry = store.geometry();
    this.directory = store.directory();
    this.marksUse = store.marksUse();
  }

  /** The value's length once it is at the target's position, or ABSENT, or CHANGED. */
  int get(long hash, byte[] key, int keyLength, ByteBuffer target) {
    long ref = directory.ref(hash);
    Region index = regions.region(TableRef.address(ref));
    int window = MappedIndex.window(geometry, index, ref, hash);
    if (window == MappedIndex.NONE) {
      return Outcome.CHANGED;
    }
    int at = MappedIndex.find(geometry, index, window, hash);
    int result =
        at == MappedIndex.NONE
            ? searchForAbsence(index, window, ref, hash)
            : read(index, at, key, keyLength, target);
    if (marksUse && result >= 0) {
      mark(index, markAddress(ref, at));
    }
    index.keepMapped();
    return result;
  }

  /** As {@link #get}, without the search, for a slot that {@link CacheWarmer} found. */
  int getAt(long slotAddress, byte[] key, ByteBuffer target) {
    Region index = regions.region(slotAddress);
    int at = Address.offset(slotAddress);
    int result =
        marksUse || at + Slot.BYTES > index.bytes()
            ? Outcome.CHANGED
            : read(index, at, key, key.length, target);
    index.keepMapped();
    return result;
  }

  private int searchForAbsence(Region index, int window, long ref, long hash) {
    int end = window + geometry.windowSlots() * Slot.BYTES;
    for (int at = window; at != end; at += Slot.BYTES) {
      long slot = index.getLong(at);
      VarHandle.acquireFence();
      if (Slot.isLive(slot)
          ? Slot.mayHold(slot, hash)
          : Slot.isEmpty(slot) || Slot.thawed(slot) == Slot.tombstone(hash)) {
        boolean absent =
            slot == Slot.empty(TableRef.incarnation(ref)) || slot == Slot.tombstone(hash);
        return absent ? Outcome.ABSENT : Outcome.CHANGED;
      }
    }
    return Outcome.CHANGED;
  }

  private int read(Region index, int at, byte[] key, int keyLength, ByteBuffer target) {
    long slot = index.getLong(at);
    Region region = regions.region(Slot.address(slot));
    int record = Address.offset(Slot.address(slot));
    int value = record + RecordLayout.KEY + keyLength;
    if (!Slot.isCurrent(slot) || value > region.bytes() || keyLength > key.length) {
      return Outcome.CHANGED;
    }
    long stamp = region.getLong(record + RecordLayout.STAMP);
    if (lengthsVary) {
      warm(region, record, Math.min(Slot.reachBytes(slot), region.bytes() - record));
    }
    VarHandle.acquireFence();
    if (!Stamp.isWritten(stamp)
        || geometry.tag(stamp) != Slot.tag(slot)
        || index.getLong(at) != slot) {
      return Outcome.CHANGED;
    }
    VarHandle.acquireFence();
    long shape = region.getLong(record + RecordLayout.SHAPE);
    long expiry = region.getLong(record + RecordLayout.EXPIRY);
    // Values tend to be as long as the last one. The processor guesses this branch, and so starts
    // the copy while the head is still on its way.
    if (shape != lastShape) {
      lastShape = shape;
      lengthsVary = true;
    } else if (lengthsVary) {
      lengthsVary = false;
    }
    VarHandle.acquireFence();
    int length = RecordLayout.valueLength(lastShape);
    if (RecordLayout.keyLength(shape) != keyLength
        || length > target.remaining()
        || length > region.bytes() - value
        || !region.matches(record + RecordLayout.KEY, key, keyLength)
        || (expiry != RecordLayout.NEVER && expiry <= store.wallClockMs().getAsLong())) {
      return Outcome.CHANGED;
    }
    region.read(value, target, target.position(), length);
    // The block may have been freed and rewritten meanwhile; only its stamp proves it was not.
    VarHandle.acquireFence();
    long after = region.getLong(record + RecordLayout.STAMP);
    region.keepMapped();
    return after == stamp || Stamp.sameContents(stamp, after) ? length : Outcome.CHANGED;
  }

  /** Starts the misses of the record's later lines now, instead of when its length is known. */
  private void warm(Region region, int record, int reach) {
    int sum = reach > WARMED_BYTES ? region.getByte(record + reach - 1) : 0;
    int end = record + Math.min(reach, WARMED_BYTES);
    for (int line = record + LINE_BYTES; line < end; line += LINE_BYTES) {
      sum += region.getByte(line);
    }
    sink = sum;
  }

  private long markAddress(long ref, int at) {
    long table = TableRef.address(ref);
    return geometry.markAddress(
        table, (at - Address.offset(geometry.slotAddress(table, 0))) / Slot.BYTES);
  }

  private static void mark(Region index, long address) {
    // Readers of a hot key would otherwise take its cache line from each other.
    if (index.getByte(Address.offset(address)) != Geometry.MARK_READ) {
      index.putByte(Address.offset(address), Geometry.MARK_READ);
    }
  }
}

package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Words;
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
  private static final int VECTOR_BYTES = 32;
  private static final int WARMED_BYTES = 8 * LINE_BYTES;

  private final Regions regions;
  private final StoreView store;
  private final Geometry geometry;
  private final Directory directory;
  private int lastLength;
  private boolean lengthsVary;

  /** Takes what is loaded only for the cache's sake, which the compiler would otherwise drop. */
  long sink;

  MappedReader(Regions regions, StoreView store) {
    this.regions = regions;
    this.store = store;
    this.geometry = store.geometry();
    this.directory = store.directory();
  }

  /** The value's length once it is at the target's position, or ABSENT, or CHANGED. */
  int get(long hash, byte[] key, int keyLength, ByteBuffer target) {
    long ref = directory.ref(hash);
    long table = TableRef.address(ref);
    ByteBuffer index = regions.at(table);
    int home = geometry.home(hash);
    int first = Address.offset(geometry.slotAddress(table, home));
    int end = first + geometry.windowSlots() * Slot.BYTES;
    if (end > index.capacity()) {
      return Outcome.CHANGED;
    }
    for (int at = first; at != end; at += Slot.BYTES) {
      long slot = Words.get(index, at);
      if (Slot.isLive(slot)) {
        if (Slot.mayHold(slot, hash)) {
          int length = read(index, at, slot, key, keyLength, target);
          if (length >= 0 && store.marksUse()) {
            mark(index, geometry.markAddress(table, home + (at - first) / Slot.BYTES));
          }
          return length;
        }
      } else if (Slot.isEmpty(slot) || Slot.thawed(slot) == Slot.tombstone(hash)) {
        boolean absent =
            slot == Slot.empty(TableRef.incarnation(ref)) || slot == Slot.tombstone(hash);
        return absent ? Outcome.ABSENT : Outcome.CHANGED;
      }
    }
    return Outcome.CHANGED;
  }

  /**
   * As {@link #get}, without the search, for a slot that was seen to name this key's record. A slot
   * that is live and not frozen is current, whichever table it is in by now.
   */
  int getAt(long slotAddress, byte[] key, ByteBuffer target) {
    ByteBuffer index = regions.at(slotAddress);
    int at = Address.offset(slotAddress);
    long slot = Words.get(index, at);
    return Slot.isLive(slot) && !store.marksUse()
        ? read(index, at, slot, key, key.length, target)
        : Outcome.CHANGED;
  }

  private int read(
      ByteBuffer index, int at, long slot, byte[] key, int keyLength, ByteBuffer target) {
    long address = Slot.address(slot);
    ByteBuffer region = regions.at(address);
    int record = Address.offset(address);
    int reach = Math.min(Slot.reachBytes(slot), region.capacity() - record);
    if (Slot.isFrozen(slot) || reach < RecordLayout.KEY + keyLength) {
      return Outcome.CHANGED;
    }
    long stamp = Words.get(region, record + RecordLayout.STAMP);
    if (lengthsVary) {
      warm(region, record, reach);
    }
    VarHandle.acquireFence();
    if (!Stamp.isWritten(stamp)
        || geometry.tag(stamp) != Slot.tag(slot)
        || Words.get(index, at) != slot) {
      return Outcome.CHANGED;
    }
    VarHandle.acquireFence();
    long shape = Words.get(region, record + RecordLayout.SHAPE);
    long expiry = Words.get(region, record + RecordLayout.EXPIRY);
    int length = RecordLayout.valueLength(shape);
    int value = RecordLayout.KEY + keyLength;
    if (RecordLayout.keyLength(shape) != keyLength
        || length > Math.min(reach - value, target.remaining())
        || !Words.matches(region, record + RecordLayout.KEY, key, keyLength)
        || (expiry != RecordLayout.NEVER && expiry <= store.wallClockMs().getAsLong())) {
      return Outcome.CHANGED;
    }
    // Values tend to be as long as the last one. The processor guesses this branch, and so starts
    // the copy while the head is still on its way.
    int usual = lastLength;
    if (length == usual) {
      lengthsVary = false;
      return copy(region, record, stamp, value, usual, target);
    }
    lastLength = length;
    lengthsVary = true;
    return copy(region, record, stamp, value, length, target);
  }

  private static int copy(
      ByteBuffer region, int record, long stamp, int value, int length, ByteBuffer target) {
    int from = record + value;
    int to = target.position();
    if (length < WARMED_BYTES) {
      target.put(to, region, from, length);
    } else {
      // From an aligned start, no load of the copy waits for two cache lines.
      int skipped = -from & (VECTOR_BYTES - 1);
      target.put(to + skipped, region, from + skipped, length - skipped);
      target.put(to, region, from, VECTOR_BYTES);
    }
    // The block may have been freed and rewritten meanwhile; only its stamp proves it was not.
    VarHandle.acquireFence();
    return Stamp.sameContents(stamp, Words.get(region, record + RecordLayout.STAMP))
        ? length
        : Outcome.CHANGED;
  }

  /** Starts the misses of the record's later lines now, instead of when its length is known. */
  private void warm(ByteBuffer region, int record, int reach) {
    int sum = reach > WARMED_BYTES ? region.get(record + reach - 1) : 0;
    int end = record + Math.min(reach, WARMED_BYTES);
    for (int line = record + LINE_BYTES; line < end; line += LINE_BYTES) {
      sum += region.get(line);
    }
    sink = sum;
  }

  private static void mark(ByteBuffer index, long address) {
    // Readers of a hot key would otherwise take its cache line from each other.
    if (index.get(Address.offset(address)) != Geometry.MARK_READ) {
      index.put(Address.offset(address), Geometry.MARK_READ);
    }
  }
}

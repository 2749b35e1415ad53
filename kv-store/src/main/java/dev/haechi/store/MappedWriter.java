package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Region;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import java.util.zip.CRC32C;

/**
 * The usual PUT on a mapping: over a record that is there, with the processor's atomics. It takes
 * the steps of {@link Writer} in the same order, with each region looked up and checked once. For
 * anything unusual it leaves the index as it was, and the general path takes over.
 */
final class MappedWriter {
  private static final int TOUCHED_BYTES = 256;

  final MappedIndex index;

  private final Regions regions;
  private final int tagMask;
  private final Stash stash;
  private final PinLine line;
  private final Region pins;
  private final int freshPin;
  private final int candidatePin;
  private final CRC32C crc = new CRC32C();

  // What follows from the length of the last record, which the next one tends to share.
  private int recordBytes;
  private int sizeClass;
  private long reach;

  /** Takes what is loaded only for the cache's sake, which the compiler would otherwise drop. */
  long sink;

  MappedWriter(Regions regions, StoreView store, Stash stash, PinLine line) {
    this.regions = regions;
    this.tagMask = store.geometry().tag(-1);
    this.index = new MappedIndex(regions, store);
    this.stash = stash;
    this.line = line;
    // Maps the region, if that has not happened yet.
    regions.at(line.address());
    pins = regions.region(line.address());
    int first = Address.offset(line.address());
    Objects.checkFromIndexSize(first, PinLayout.LINE_BYTES, pins.bytes());
    freshPin = first + PinLayout.FRESH;
    candidatePin = Address.offset(PinLayout.candidate(line.address(), 0));
  }

  /** Whether the value is stored, in the slot that a lead of {@link MappedIndex} names. */
  boolean overwrite(
      long lead,
      long hash,
      byte[] key,
      int keyLength,
      byte[] value,
      int offset,
      int length,
      long expiry) {
    Objects.checkFromIndexSize(0, keyLength, key.length);
    Objects.checkFromIndexSize(offset, length, value.length);
    Region table = regions.region(MappedIndex.slotAddress(lead));
    int at = Address.offset(lead) & -Slot.BYTES;
    long slot = lead == MappedIndex.NO_LEAD || at >= table.bytes() ? 0 : table.getLong(at);
    int bytes = RecordLayout.bytes(keyLength, length);
    if (bytes != recordBytes) {
      measure(bytes);
    }
    int size = sizeClass;
    if (!Slot.isCurrent(slot) || !stash.has(size)) {
      return false;
    }
    long block = stash.nextBlock(size);
    long generation = Stamp.next(stash.nextGeneration(size));
    int tag = (int) generation & tagMask;
    Region fresh = regions.region(block);
    Region old = regions.region(Slot.address(slot));
    int record = Address.offset(block);
    int replaced = Address.offset(Slot.address(slot));
    if (tag == 0
        || record + bytes > fresh.bytes()
        || replaced + Math.max(TOUCHED_BYTES, RecordLayout.KEY + keyLength) > old.bytes()) {
      return false;
    }
    long shape = RecordLayout.shape(size, keyLength, length);
    long freshSlot = Slot.liveWithin(reach, hash, block, tag);

    pins.putLong(freshPin, freshSlot);
    VarHandle.storeStoreFence();
    fresh.putLong(record + RecordLayout.STAMP, Stamp.written(generation));
    VarHandle.storeStoreFence();
    writeBody(fresh, record, key, keyLength, value, offset, length);
    writeHead(fresh, record, generation, shape, expiry, hash);
    if (bytes <= TOUCHED_BYTES) {
      // The replaced block is the next to be written, and its misses overlap that of its head.
      sink =
          old.getLong((replaced + bytes / 2) & -Long.BYTES)
              + old.getLong((replaced + bytes - 1) & -Long.BYTES);
    }
    pins.putLong(candidatePin, slot);
    // The pin counts only if it is visible while the record is still published.
    VarHandle.fullFence();
    long stamp = old.getLong(replaced + RecordLayout.STAMP);
    VarHandle.acquireFence();
    // Pinned and then seen published, the block cannot come back under this word. So if the CAS
    // succeeds, all that is read from here on was this record's.
    boolean published = table.getLong(at) == slot;
    VarHandle.acquireFence();
    long oldShape = old.getLong(replaced + RecordLayout.SHAPE);
    boolean won =
        published
            && Stamp.isWrittenWith(stamp, tagMask, Slot.tag(slot))
            && (oldShape == shape || fits(oldShape, keyLength))
            && old.matches(replaced + RecordLayout.KEY, key, keyLength)
            && flagExpiry(table, lead, expiry)
            && table.compareAndSet(at, slot, freshSlot);
    if (won) {
      old.putLong(replaced + RecordLayout.STAMP, line.heldStamp(Stamp.generation(stamp)));
      keep(size, shape, oldShape, Slot.address(slot), Stamp.generation(stamp));
      flagExpiry(table, lead, expiry);
    } else {
      fresh.putLong(record + RecordLayout.STAMP, line.heldStamp(generation));
      stash.replaceNext(size, block, generation);
    }
    VarHandle.storeStoreFence();
    pins.putLong(freshPin, 0);
    pins.putLong(candidatePin, 0);
    table.keepMapped();
    fresh.keepMapped();
    old.keepMapped();
    pins.keepMapped();
    return won;
  }

  /** Leaves the value's checksum in {@link #crc}. */
  private void writeBody(
      Region fresh, int record, byte[] key, int keyLength, byte[] value, int offset, int length) {
    fresh.writeKey(record + RecordLayout.KEY, key, keyLength);
    fresh.write(record + RecordLayout.KEY + keyLength, value, offset, length);
    crc.reset();
    crc.update(value, offset, length);
  }

  private void writeHead(
      Region fresh, int record, long generation, long shape, long expiry, long hash) {
    fresh.putLong(record + RecordLayout.SHAPE, shape);
    fresh.putLong(record + RecordLayout.EXPIRY, expiry);
    fresh.putLong(
        record + RecordLayout.CHECKS,
        RecordLayout.checks(generation, shape, expiry, hash, (int) crc.getValue()));
  }

  private void measure(int bytes) {
    recordBytes = bytes;
    sizeClass = SizeClass.of(bytes);
    reach = Slot.reach(bytes);
  }

  private static boolean fits(long shape, int keyLength) {
    return RecordLayout.isSound(shape) && RecordLayout.keyLength(shape) == keyLength;
  }

  private void keep(int size, long shape, long oldShape, long block, long generation) {
    if (oldShape == shape) {
      stash.replaceNext(size, block, generation);
    } else {
      line.count(0, RecordLayout.storedBytes(shape) - RecordLayout.storedBytes(oldShape));
      stash.take(size);
      stash.add(RecordLayout.sizeClass(oldShape), block, generation);
    }
  }

  /** Before the CAS for a writer that dies, and after it for a node that looked in between. */
  private boolean flagExpiry(Region table, long lead, long expiry) {
    if (expiry != RecordLayout.NEVER) {
      table.putByte(Address.offset(index.table(lead)) + Geometry.EXPIRING, (byte) 1);
    }
    return true;
  }
}

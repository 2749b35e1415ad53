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

  private final int tagMask;
  private final Stash stash;
  private final PinLine line;
  private final Region pins;
  private final long pinLine;
  private final CRC32C crc = new CRC32C();

  // What follows from the length of the last record, which the next one tends to share.
  private int recordBytes;
  private int sizeClass;
  private long reach;

  /** Takes what is loaded only for the cache's sake, which the compiler would otherwise drop. */
  long sink;

  MappedWriter(Regions regions, StoreView store, Stash stash, PinLine line) {
    this.tagMask = store.geometry().tag(-1);
    this.index = new MappedIndex(regions, store);
    this.stash = stash;
    this.line = line;
    // Maps the region, if that has not happened yet.
    regions.at(line.address());
    pins = regions.region(line.address());
    int first = Address.offset(line.address());
    Objects.checkFromIndexSize(first, PinLayout.LINE_BYTES, pins.bytes());
    pinLine = pins.place(first);
  }

  /** Whether the value is stored. The caller checks the ranges against their arrays. */
  boolean overwrite(
      long hash, byte[] key, int keyLength, byte[] value, int offset, int length, long expiry) {
    long address = index.table(hash);
    Region table = index.region(address);
    long slots = index.slots(table, address);
    long at = slots < 0 ? slots : index.find(table, index.home(slots, hash), hash);
    if (at < 0) {
      return false;
    }
    long slot = table.getLong(at);
    Region old = index.region(Slot.address(slot));
    int replacedOffset = Address.offset(Slot.address(slot));
    int bytes = RecordLayout.bytes(keyLength, length);
    if (bytes != recordBytes) {
      measure(bytes);
    }
    if (!Slot.isCurrent(slot)
        || replacedOffset + Math.max(TOUCHED_BYTES, RecordLayout.KEY + keyLength) > old.bytes()) {
      return false;
    }
    long replaced = old.place(replacedOffset);
    if (bytes <= TOUCHED_BYTES) {
      // Its head is read below, and the replaced block is the next to be written.
      sink = old.getLong(replaced) + old.getLong(replaced + (bytes >> 1));
      sink += old.getLong(replaced + bytes - Long.BYTES);
    }
    long shape = RecordLayout.shape(sizeClass, keyLength, length);
    long freshSlot = write(hash, shape, key, value, offset, expiry);
    boolean won =
        freshSlot != 0
            && publish(table, slots, at, slot, old, replaced, freshSlot, shape, key, expiry);
    table.keepMapped();
    old.keepMapped();
    return won;
  }

  /** Pins the stash's next block and fills it. Returns the slot word for it, or 0 for none. */
  private long write(long hash, long shape, byte[] key, byte[] value, int offset, long expiry) {
    if (!stash.has(sizeClass)) {
      return 0;
    }
    long block = stash.nextBlock(sizeClass);
    long generation = Stamp.next(stash.nextGeneration(sizeClass));
    int tag = (int) generation & tagMask;
    Region fresh = index.region(block);
    if (tag == 0 || Address.offset(block) + recordBytes > fresh.bytes()) {
      return 0;
    }
    long record = fresh.place(Address.offset(block));
    long freshSlot = Slot.liveWithin(reach, hash, block, tag);
    pins.putLong(pinLine + PinLayout.FRESH, freshSlot);
    VarHandle.storeStoreFence();
    fresh.putLong(record + RecordLayout.STAMP, Stamp.written(generation));
    VarHandle.storeStoreFence();
    int keyLength = RecordLayout.keyLength(shape);
    int length = RecordLayout.valueLength(shape);
    fresh.putLong(record + RecordLayout.SHAPE, shape);
    fresh.putLong(record + RecordLayout.EXPIRY, expiry);
    fresh.writeKey(record + RecordLayout.KEY, key, keyLength);
    fresh.write(record + RecordLayout.KEY + keyLength, value, offset, length);
    crc.reset();
    crc.update(value, offset, length);
    fresh.putLong(
        record + RecordLayout.CHECKS,
        RecordLayout.checks(generation, shape, expiry, hash, (int) crc.getValue()));
    fresh.keepMapped();
    return freshSlot;
  }

  private boolean publish(
      Region table,
      long slots,
      long at,
      long slot,
      Region old,
      long replaced,
      long freshSlot,
      long shape,
      byte[] key,
      long expiry) {
    pins.putLong(PinLayout.candidate(pinLine, 0), slot);
    // The pin counts only if it is visible while the record is still published.
    VarHandle.fullFence();
    long stamp = old.getLong(replaced + RecordLayout.STAMP);
    VarHandle.acquireFence();
    // Pinned and then seen published, the block cannot come back under this word. So if the CAS
    // succeeds, all that is read from here on was this record's.
    boolean published = table.getLong(at) == slot;
    VarHandle.acquireFence();
    long oldShape = old.getLong(replaced + RecordLayout.SHAPE);
    int keyLength = RecordLayout.keyLength(shape);
    boolean won =
        published
            && Stamp.isWrittenWith(stamp, tagMask, Slot.tag(slot))
            && (oldShape == shape || fits(oldShape, keyLength))
            && old.matches(replaced + RecordLayout.KEY, key, keyLength)
            && flagExpiry(table, slots, expiry)
            && table.compareAndSet(at, slot, freshSlot);
    if (won) {
      old.putLong(replaced + RecordLayout.STAMP, line.heldStamp(Stamp.generation(stamp)));
      keep(sizeClass, shape, oldShape, Slot.address(slot), Stamp.generation(stamp));
      flagExpiry(table, slots, expiry);
    } else {
      takeBack();
    }
    VarHandle.storeStoreFence();
    pins.putLong(pinLine + PinLayout.FRESH, 0);
    pins.putLong(PinLayout.candidate(pinLine, 0), 0);
    pins.keepMapped();
    return won;
  }

  /** Keeps the block that was written and not published. */
  private void takeBack() {
    long block = stash.nextBlock(sizeClass);
    long generation = Stamp.next(stash.nextGeneration(sizeClass));
    line.hold(block, generation);
    stash.replaceNext(sizeClass, block, generation);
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
  private boolean flagExpiry(Region table, long slots, long expiry) {
    if (expiry != RecordLayout.NEVER) {
      table.putByte(slots - Geometry.SLOTS + Geometry.EXPIRING, (byte) 1);
    }
    return true;
  }
}

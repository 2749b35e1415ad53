package dev.haechi.store;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * A search in copies that a NIC made, in no order. Checksums prove that a record is whole. Its tag
 * proves that it is the one the slot published, as long as the tag had no time to come round again.
 */
final class RemoteProbe extends Probe {
  private final long[] views = new long[PinLayout.CANDIDATES];
  private final byte[] otherKey = new byte[Limits.MAX_KEY_BYTES];
  private final CRC32C crc = new CRC32C();
  private boolean withValue;
  private int fetched;
  private int examined;
  private int valueCrc;
  private long openedNs;

  RemoteProbe(Verbs verbs, StoreView store, long pinLine) {
    super(verbs, store, pinLine);
  }

  @Override
  void open(long keyHash) {
    openedNs = store.clockNs().getAsLong();
    super.open(keyHash);
  }

  @Override
  void standAt(long tableRef, int index, long view) {
    openedNs = store.clockNs().getAsLong();
    super.standAt(tableRef, index, view);
    withValue = false;
    examined = 0;
    fetched = Slot.isLive(slot) ? 1 : 0;
    views[0] = Slot.isLive(slot) ? fetch(0) : 0;
  }

  @Override
  int prefetch(boolean wantsValue) {
    int bytes = 0;
    withValue = wantsValue;
    fetched = 0;
    examined = 0;
    for (; fetched < views.length && advance(); offset++) {
      views[fetched] = fetch(fetched);
      fetched++;
      bytes += fetchedBytes();
    }
    offset = 0;
    return bytes;
  }

  private long fetch(int pin) {
    if (pinLine != NO_PINS) {
      verbs.writeLong(PinLayout.candidate(pinLine, pin), slot);
    }
    return verbs.read(Slot.address(slot), fetchedBytes());
  }

  private int fetchedBytes() {
    long address = Slot.address(slot);
    int toEnd = verbs.regionBytes(Address.region(address)) - Address.offset(address);
    int reach = Math.max(RecordLayout.KEY, Math.min(Slot.reachBytes(slot), toEnd));
    return withValue ? reach : Math.min(reach, RecordLayout.MAX_HEAD_BYTES);
  }

  @Override
  int examine(byte[] key, int keyLength) {
    if (examined < fetched) {
      record = views[examined++];
    } else {
      record = fetch(0);
      verbs.await();
    }
    stamp = verbs.getLong(record + RecordLayout.STAMP);
    shape = verbs.getLong(record + RecordLayout.SHAPE);
    expiry = verbs.getLong(record + RecordLayout.EXPIRY);
    long checks = verbs.getLong(record + RecordLayout.CHECKS);
    int length = RecordLayout.keyLength(shape);
    int needed = withValue ? RecordLayout.bytes(shape) : RecordLayout.KEY + length;
    if (!belongs(stamp) || !RecordLayout.isSound(shape) || needed > fetchedBytes()) {
      return Outcome.CHANGED;
    }
    boolean same = length == keyLength && verbs.matches(record + RecordLayout.KEY, key, length);
    long keyHash = hash;
    if (!same) {
      verbs.copy(record + RecordLayout.KEY, otherKey, 0, length);
      keyHash = geometry.hash(otherKey, length);
    }
    valueCrc = RecordLayout.valueCrc(checks);
    if (checks != RecordLayout.checks(Stamp.generation(stamp), shape, expiry, keyHash, valueCrc)) {
      return Outcome.CHANGED;
    }
    if (isLate() && !stillPublished()) {
      return Outcome.CHANGED;
    }
    return same ? FOUND : OTHER_KEY;
  }

  /** The slot, and after it the stamp: the tag may have come round between any two READs. */
  private boolean stillPublished() {
    return readWord(slotAddress()) == slot
        && Stamp.sameContents(stamp, readWord(Slot.address(slot) + RecordLayout.STAMP));
  }

  private long readWord(long address) {
    long view = verbs.read(address, Long.BYTES);
    verbs.await();
    return verbs.getLong(view);
  }

  @Override
  boolean isLate() {
    return store.clockNs().getAsLong() - openedNs >= store.trustNs();
  }

  @Override
  boolean intact() {
    return true;
  }

  @Override
  boolean isValue(byte[] copy) {
    crc.reset();
    crc.update(copy, 0, copy.length);
    return (int) crc.getValue() == valueCrc;
  }

  @Override
  boolean isValue(ByteBuffer copy, int index) {
    int position = copy.position();
    int limit = copy.limit();
    crc.reset();
    crc.update(copy.limit(index + valueLength()).position(index));
    copy.limit(limit).position(position);
    return (int) crc.getValue() == valueCrc;
  }

  @Override
  int compare(byte[] expected) {
    if (valueLength() != expected.length || !isValue(expected)) {
      return Outcome.MISMATCH;
    }
    if (verbs.matches(valueView(), expected, expected.length)) {
      return Outcome.DONE;
    }
    // The same CRC over other bytes: a torn copy, unless the record has not changed since.
    return stillPublished() ? Outcome.MISMATCH : Outcome.CHANGED;
  }
}

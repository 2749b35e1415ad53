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
 *
 * <p>Neither proof needs the window to be read first. So a remembered record is fetched together
 * with the window, and counts if the window turns out to name it. Its copy may then be older than
 * the window's, from a time when the record was still being written.
 */
final class RemoteProbe extends Probe {
  /** A wrong guess wastes no more than this. A longer record takes long enough to hide a trip. */
  private static final int MAX_GUESSED_BYTES = 34 << 10;

  private final RememberedSlots remembered;
  private final long[] views = new long[PinLayout.CANDIDATES];
  private final byte[] otherKey = new byte[Limits.MAX_KEY_BYTES];
  private final CRC32C crc = new CRC32C();
  private long guess;
  private boolean withValue;
  private int fetched;
  private int examined;
  private int valueCrc;
  private long openedNs;

  RemoteProbe(Verbs verbs, StoreView store, long pinLine) {
    super(verbs, store, pinLine);
    remembered = store.directory().remembered(geometry);
  }

  @Override
  void open(long keyHash) {
    openedNs = store.clockNs().getAsLong();
    guess = RememberedSlots.NONE;
    super.open(keyHash);
  }

  @Override
  void openGuessing(long keyHash, boolean wantsValue) {
    openedNs = store.clockNs().getAsLong();
    guess = remembered.recall(keyHash);
    if (wantsValue && Slot.reachBytes(guess) > MAX_GUESSED_BYTES) {
      guess = RememberedSlots.NONE;
    }
    if (guess != RememberedSlots.NONE) {
      slot = guess;
      withValue = wantsValue;
      // First, since a writer's pin must be in place before the window shows the record published.
      views[0] = fetch(0);
    }
    super.open(keyHash);
  }

  @Override
  void remember(long word) {
    remembered.note(hash, word);
  }

  @Override
  void standAt(long tableRef, int index, long view) {
    openedNs = store.clockNs().getAsLong();
    super.standAt(tableRef, index, view);
    guess = RememberedSlots.NONE;
    withValue = false;
    examined = 0;
    fetched = Slot.isLive(slot) ? 1 : 0;
    views[0] = Slot.isLive(slot) ? fetch(0) : 0;
  }

  @Override
  int prefetch(boolean wantsValue) {
    examined = 0;
    if (guess != RememberedSlots.NONE && (withValue || !wantsValue) && standAtGuess()) {
      fetched = 1;
      return 0;
    }
    int bytes = 0;
    guess = RememberedSlots.NONE;
    withValue = wantsValue;
    fetched = 0;
    offset = 0;
    for (; fetched < views.length && advance(); offset++) {
      views[fetched] = fetch(fetched);
      fetched++;
      bytes += fetchedBytes();
    }
    offset = 0;
    return bytes;
  }

  /** A key has one slot, so others before it that share its fingerprint need no look. */
  private boolean standAtGuess() {
    for (; advance(); offset++) {
      if (slot == guess) {
        return true;
      }
    }
    return false;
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
    if (same) {
      return FOUND;
    }
    // The search started at the guess, and so has passed over slots.
    return guess == RememberedSlots.NONE ? OTHER_KEY : Outcome.CHANGED;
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
    // The same CRC over other bytes: a torn copy, unless it was made after the record was
    // published and the record has not changed since.
    return guess == RememberedSlots.NONE && stillPublished() ? Outcome.MISMATCH : Outcome.CHANGED;
  }
}

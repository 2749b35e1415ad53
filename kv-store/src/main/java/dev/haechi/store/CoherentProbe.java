package dev.haechi.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import java.nio.ByteBuffer;

/** A search in live memory, where reads keep their order and reading again is nearly free. */
final class CoherentProbe extends Probe {
  CoherentProbe(Verbs verbs, StoreView store, long pinLine) {
    super(verbs, store, pinLine);
  }

  @Override
  int prefetch(boolean withValue) {
    return 0;
  }

  @Override
  int examine(byte[] key, int keyLength) {
    if (pinLine != NO_PINS) {
      verbs.writeLong(PinLayout.candidate(pinLine, 0), slot);
      // The pin counts only if it is visible while the record is still published.
      verbs.fence();
    }
    record = Slot.address(slot);
    stamp = verbs.getLong(record + RecordLayout.STAMP);
    // A matching tag could be a later, unpublished record's; the slot after the stamp cannot.
    if (!belongs(stamp) || verbs.getLong(window + (long) offset * Slot.BYTES) != slot) {
      return Outcome.CHANGED;
    }
    shape = verbs.getLong(record + RecordLayout.SHAPE);
    expiry = verbs.getLong(record + RecordLayout.EXPIRY);
    if (!intact() || !RecordLayout.isSound(shape)) {
      return Outcome.CHANGED;
    }
    if (RecordLayout.keyLength(shape) != keyLength) {
      return OTHER_KEY;
    }
    if (verbs.matches(record + RecordLayout.KEY, key, keyLength)) {
      return FOUND;
    }
    return intact() ? OTHER_KEY : Outcome.CHANGED;
  }

  @Override
  boolean isLate() {
    return false;
  }

  @Override
  boolean intact() {
    // The block may have been freed and rewritten meanwhile; only its stamp proves it was not.
    return Stamp.sameContents(stamp, verbs.getLongAfterReads(record + RecordLayout.STAMP));
  }

  @Override
  boolean isValue(byte[] copy) {
    return intact();
  }

  @Override
  boolean isValue(ByteBuffer copy, int index) {
    return intact();
  }

  @Override
  int compare(byte[] expected) {
    boolean equal =
        valueLength() == expected.length && verbs.matches(valueView(), expected, expected.length);
    if (!intact()) {
      return Outcome.CHANGED;
    }
    return equal ? Outcome.DONE : Outcome.MISMATCH;
  }
}

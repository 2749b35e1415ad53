package dev.haechi.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.protocol.store.TableRef;
import java.nio.ByteBuffer;

/**
 * The search for one key, in three steps with a round trip between them: {@link #open}, {@link
 * #prefetch} and {@link #search}. A batch takes many probes through each step together. The two
 * subclasses differ in how they prove that a record is whole and was published.
 *
 * <p>All that changes here is primitive: storing a reference costs a fence under some collectors.
 */
abstract sealed class Probe permits CoherentProbe, RemoteProbe {
  static final int FOUND = 1;
  static final int OTHER_KEY = 2;
  static final long NO_PINS = 0;

  final Verbs verbs;
  final StoreView store;
  final Geometry geometry;
  final long pinLine;

  long hash;
  long table;
  int home;
  long window;

  /** Where the search stands in the window, and the word there. */
  int offset;

  long slot;

  /** The view and the head of the record that {@link #slot} names. */
  long record;

  long stamp;
  long shape;
  long expiry;

  /** Whether the answer holds only if the directory still names this table. */
  private boolean doubtful;

  Probe(Verbs verbs, StoreView store, long pinLine) {
    this.verbs = verbs;
    this.store = store;
    this.geometry = store.geometry();
    this.pinLine = pinLine;
  }

  static Probe on(Verbs verbs, StoreView store, long pinLine) {
    return verbs.coherent()
        ? new CoherentProbe(verbs, store, pinLine)
        : new RemoteProbe(verbs, store, pinLine);
  }

  /** Posts the READ of the key's window. */
  void open(long keyHash) {
    hash = keyHash;
    table = store.directory().ref(keyHash);
    home = geometry.home(keyHash);
    offset = 0;
    doubtful = false;
    window = verbs.read(slotAddress(), geometry.windowSlots() * Slot.BYTES);
  }

  /**
   * As {@link #open}, and where that saves a round trip also posts the READ of the record that the
   * key had last time: its head, or all of it.
   */
  void openGuessing(long keyHash, boolean withValue) {
    open(keyHash);
  }

  /** Notes the slot word that the key was just seen to have, for {@link #openGuessing}. */
  void remember(long word) {}

  /** Prepares to {@link #examine} the record of a slot that was read as part of a whole table. */
  void standAt(long tableRef, int index, long view) {
    table = tableRef;
    home = index;
    offset = 0;
    window = view;
    slot = verbs.getLong(window);
  }

  /**
   * Posts the READs of the records that may be the key's: their heads, or all of them. Returns how
   * many bytes that is.
   */
  abstract int prefetch(boolean withValue);

  /** Looks at the record that {@link #slot} names: FOUND, OTHER_KEY or CHANGED. */
  abstract int examine(byte[] key, int keyLength);

  /** Whether what was read of the record since it was found belongs to it. */
  abstract boolean intact();

  /** Whether memory had time to be freed and used again while copies of it were being made. */
  abstract boolean isLate();

  /** Whether a copy of the found value is whole. */
  abstract boolean isValue(byte[] copy);

  abstract boolean isValue(ByteBuffer copy, int index);

  /** DONE if the found value equals these bytes, else MISMATCH, or CHANGED. */
  abstract int compare(byte[] expected);

  /** FOUND, ABSENT, NEEDS_SLOTS for absent from a full window, or CHANGED. */
  final int search(byte[] key, int keyLength) {
    for (; advance(); offset++) {
      doubtful |= Slot.isFrozen(slot);
      int verdict = examine(key, keyLength);
      if (verdict != OTHER_KEY) {
        return verdict;
      }
    }
    if (offset == geometry.windowSlots()) {
      doubtful = true;
      return Outcome.NEEDS_SLOTS;
    }
    doubtful |= Slot.isFrozen(slot);
    if (Slot.isEmpty(slot) && Slot.thawed(slot) != Slot.empty(TableRef.incarnation(table))) {
      doubtful = true;
      return Outcome.CHANGED;
    }
    // A slow READ may have got this slot from one incarnation and the earlier ones from the next.
    doubtful |= offset > 0 && isLate();
    return Outcome.ABSENT;
  }

  /** Moves to the next slot that may hold the key. False at the end of the key's chain. */
  final boolean advance() {
    int end = geometry.windowSlots();
    for (int i = offset; i < end; i++) {
      long word = verbs.getLong(window + (long) i * Slot.BYTES);
      boolean live = Slot.isLive(word);
      if (live
          ? Slot.mayHold(word, hash)
          : Slot.isEmpty(word) || Slot.thawed(word) == Slot.tombstone(hash)) {
        offset = i;
        slot = word;
        return live;
      }
    }
    offset = end;
    return false;
  }

  /**
   * The answer if it stands, else CHANGED or MOVED. A frozen slot is the truth until the directory
   * names another table, so this must come after the last read of the record.
   */
  final int confirm(int answer) {
    if (!doubtful) {
      return answer;
    }
    long current = store.directory().refresh(verbs, hash);
    if (TableRef.isSealed(current) && !store.seesSealed()) {
      return Outcome.MOVED;
    }
    return current == table ? answer : Outcome.CHANGED;
  }

  /** Whether a stamp is that of the record that the slot names. */
  final boolean belongs(long candidateStamp) {
    return Stamp.isWritten(candidateStamp) && geometry.tag(candidateStamp) == Slot.tag(slot);
  }

  final boolean expired() {
    return expiry != RecordLayout.NEVER && expiry <= store.wallClockMs().getAsLong();
  }

  final long slotAddress() {
    return geometry.slotAddress(TableRef.address(table), home + offset);
  }

  final long markAddress() {
    return geometry.markAddress(TableRef.address(table), home + offset);
  }

  final int valueLength() {
    return RecordLayout.valueLength(shape);
  }

  final long valueView() {
    return record + RecordLayout.KEY + RecordLayout.keyLength(shape);
  }
}

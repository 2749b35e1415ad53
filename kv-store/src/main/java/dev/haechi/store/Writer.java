package dev.haechi.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.protocol.store.TableRef;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One write at a time: a new record into a block of the stash, one CAS to publish it, and the block
 * that it replaced into the stash. After {@link #stage} or {@link #stageDelete} a caller either
 * calls {@link #run}, or takes several writers through {@link #prefetch}, {@link #commit} and
 * {@link #finish}, with one {@code await} before each step, and {@code flush} and {@code release}
 * at the end.
 */
public final class Writer {
  private static final int CAS_POSTED = 3;

  private final Verbs verbs;
  private final StoreView store;
  private final Stash stash;
  private final PinLine line;
  private final Probe probe;
  private final LongConsumer crowded;
  private final Retries retries = new Retries();

  private boolean conditional;
  private long freshSlot;
  private long freshGeneration;
  private long freshShape;
  private boolean expiring;
  private int state;
  private boolean wasPresent;
  private boolean wasExpired;
  private long requiredSlot;
  private long requiredStamp;
  private long ticket;

  /** See {@link Editor#decideOnly}. */
  boolean decidesOnly;

  /** Takes what is loaded only for the cache's sake, which the compiler would otherwise drop. */
  long sink;

  /** A writer that gives {@code crowded} the hash of a key whose table should be rebuilt soon. */
  public Writer(Verbs verbs, StoreView store, Stash stash, PinLine line, LongConsumer crowded) {
    this.verbs = verbs;
    this.store = store;
    this.stash = stash;
    this.line = line;
    this.crowded = crowded;
    this.probe = Probe.on(verbs, store, line.address());
  }

  /**
   * Posts a new record and the READ of its key's window. False if the stash has no block of the
   * shape's size class.
   *
   * @param swap whether the write depends on the expected value
   */
  public boolean stage(
      long hash, byte[] key, long shape, byte[] value, int valueOffset, long expiry, boolean swap) {
    long block = takeBlock(RecordLayout.sizeClass(shape));
    if (block == 0) {
      return false;
    }
    conditional = swap;
    requiredSlot = 0;
    freshShape = shape;
    expiring = expiry != RecordLayout.NEVER;
    probe.openGuessing(hash, swap);
    if (verbs.coherent()) {
      // These misses pass while the record is written. A read of a page that is new to this
      // process also maps its neighbours, which a write does not.
      sink = verbs.getLong(probe.window) + verbs.getLong(block);
    }
    freshSlot = line.write(block, freshGeneration, shape, expiry, hash, key, value, valueOffset);
    return true;
  }

  /** Posts the READ of the window of a key to delete. */
  public void stageDelete(long hash) {
    stageDelete(hash, false);
  }

  /**
   * As {@link #stageDelete(long)}.
   *
   * @param onlyExpected whether it depends on the expected value, where none means an expired one
   */
  public void stageDelete(long hash, boolean onlyExpected) {
    conditional = onlyExpected;
    requiredSlot = 0;
    expiring = false;
    freshSlot = Slot.tombstone(hash);
    probe.openGuessing(hash, onlyExpected);
  }

  /** Lets a staged swap replace only the record that was read with this slot word and stamp. */
  void requireRecord(long slot, long stamp) {
    requiredSlot = slot;
    requiredStamp = stamp;
  }

  /** Whether the last write found its key's record expired. See {@link Editor#removeExpired}. */
  public boolean metExpired() {
    return wasExpired;
  }

  /**
   * Takes a staged write to its {@link Outcome}. Only DONE and ABSENT can have changed the index.
   */
  public int run(byte[] key, int keyLength, byte @Nullable [] expected) {
    post(key, keyLength, expected);
    int outcome = finish(key, keyLength, expected);
    verbs.flush();
    verbs.release();
    return outcome;
  }

  public void prefetch(byte @Nullable [] expected) {
    probe.prefetch(expected != null);
  }

  /** Finds the key's slot and, if the write is to go ahead, posts its CAS. */
  public void commit(byte[] key, int keyLength, byte @Nullable [] expected) {
    int found = probe.search(key, keyLength);
    wasPresent = found == Probe.FOUND && !probe.expired();
    wasExpired = found == Probe.FOUND && !wasPresent;
    state = found == Outcome.CHANGED ? found : decide(found, expected);
    if (state == CAS_POSTED && Slot.isFrozen(probe.slot)) {
      state = Outcome.BUSY;
    }
    if (state == CAS_POSTED && decidesOnly && (wasPresent || !isDelete())) {
      state = Outcome.DECIDED;
    }
    if (state == CAS_POSTED) {
      flagExpiry();
      ticket = verbs.compareAndSwap(probe.slotAddress(), probe.slot, freshSlot);
    } else {
      state = probe.confirm(state);
    }
  }

  /** The {@link Outcome}. A write that lost a race is tried again here, on its own. */
  public int finish(byte[] key, int keyLength, byte @Nullable [] expected) {
    int outcome = settle();
    if (outcome == Outcome.CHANGED) {
      outcome = retry(key, keyLength, expected);
    }
    if (outcome != Outcome.DONE && Slot.isLive(freshSlot)) {
      keep(freshSlot, freshShape, freshGeneration);
    }
    line.unpin();
    return outcome;
  }

  boolean isDelete() {
    return !Slot.isLive(freshSlot);
  }

  private void post(byte[] key, int keyLength, byte @Nullable [] expected) {
    verbs.await();
    prefetch(expected);
    verbs.await();
    commit(key, keyLength, expected);
    verbs.await();
  }

  private int retry(byte[] key, int keyLength, byte @Nullable [] expected) {
    retries.reset();
    int outcome;
    while ((outcome = retries.after(probe, state == CAS_POSTED)) == Outcome.CHANGED) {
      probe.open(probe.hash);
      post(key, keyLength, expected);
      if ((outcome = settle()) != Outcome.CHANGED) {
        break;
      }
    }
    return outcome;
  }

  private int decide(int found, byte @Nullable [] expected) {
    if (found == Probe.FOUND && !probe.intact()) {
      return Outcome.CHANGED;
    }
    int verdict = conditional ? checkCondition(expected) : Outcome.DONE;
    if (verdict != Outcome.DONE) {
      return verdict;
    }
    if (!Slot.isLive(freshSlot)) {
      return found == Probe.FOUND ? CAS_POSTED : Outcome.ABSENT;
    }
    return found == Outcome.NEEDS_SLOTS ? found : CAS_POSTED;
  }

  private int checkCondition(byte @Nullable [] expected) {
    if (requiredSlot != 0) {
      // A block's generation never comes round, as a slot's tag does.
      boolean same =
          wasPresent
              && Slot.address(probe.slot) == Slot.address(requiredSlot)
              && Stamp.sameContents(requiredStamp, probe.stamp);
      return same ? Outcome.DONE : Outcome.MISMATCH;
    }
    if (wasPresent != (expected != null)) {
      return Outcome.MISMATCH;
    }
    return expected == null ? Outcome.DONE : probe.compare(expected);
  }

  private int settle() {
    if (state != CAS_POSTED) {
      return state;
    }
    long replaced = probe.slot;
    if (verbs.previous(ticket) != replaced) {
      return Outcome.CHANGED;
    }
    probe.remember(freshSlot);
    boolean stored = Slot.isLive(freshSlot);
    boolean freed = Slot.isLive(replaced);
    line.count(
        (stored ? 1 : 0) - (freed ? 1 : 0),
        (stored ? RecordLayout.storedBytes(freshShape) : 0)
            - (freed ? RecordLayout.storedBytes(probe.shape) : 0));
    if (freed) {
      keep(replaced, probe.shape, Stamp.generation(probe.stamp));
    } else {
      noteInsert();
    }
    // Before the CAS for a writer that dies, and after it for a node that looked in between.
    flagExpiry();
    return stored || wasPresent ? Outcome.DONE : Outcome.ABSENT;
  }

  private void noteInsert() {
    if (store.marksUse()) {
      verbs.writeByte(probe.markAddress(), Geometry.MARK_WRITTEN);
    }
    if (Slot.isEmpty(probe.slot) && probe.offset >= store.geometry().crowdedSlots()) {
      crowded.accept(probe.hash);
    }
  }

  private void flagExpiry() {
    if (expiring) {
      verbs.writeByte(TableRef.address(probe.table) + Geometry.EXPIRING, (byte) 1);
    }
  }

  private void keep(long slot, long shape, long generation) {
    line.hold(Slot.address(slot), generation);
    stash.add(RecordLayout.sizeClass(shape), Slot.address(slot), generation);
  }

  private long takeBlock(int sizeClass) {
    while (stash.has(sizeClass)) {
      long block = stash.take(sizeClass);
      freshGeneration = Stamp.next(stash.takenGeneration());
      // To meet an old CAS again a tag must pass through 0, so this one look at the pins suffices.
      if (store.geometry().tag(freshGeneration) != 0 || !Pins.anyOn(verbs, block)) {
        return block;
      }
      stash.reject(block);
    }
    return 0;
  }
}

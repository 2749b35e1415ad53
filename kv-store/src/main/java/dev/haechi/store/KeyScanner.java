package dev.haechi.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Lists a keyspace's unexpired keys, one table at a time, in the order of their hashes. Tables
 * split but never merge, so a walk from cursor 0 until the cursor is 0 again meets every key that
 * was there throughout exactly once, however the index grows.
 */
public final class KeyScanner {
  private static final int MAX_ATTEMPTS = 64;
  private static final int SLOTS_AT_ONCE = 128;
  private static final byte[] NO_KEY = {};

  private final Verbs verbs;
  private final StoreView store;
  private final Geometry geometry;
  private final Probe[] probes = new Probe[SLOTS_AT_ONCE];
  private long cursor;
  private long nextCursor;

  public KeyScanner(Verbs verbs, StoreView store) {
    this.verbs = verbs;
    this.store = store;
    this.geometry = store.geometry();
    // A slot keeps its key for good, so any of its records will do, and a slow link need not
    // matter.
    StoreView patient = store.withTrustNs(Long.MAX_VALUE);
    Arrays.setAll(probes, i -> Probe.on(verbs, patient, Probe.NO_PINS));
  }

  /**
   * Adds the keys of the table at a cursor. Returns DONE, or BUSY, MOVED or DAMAGED and adds none.
   */
  public int scan(long from, List<byte[]> keys) {
    cursor = from;
    long table = store.directory().refresh(verbs, cursor);
    verbs.release();
    if (TableRef.isSealed(table) && !store.seesSealed()) {
      return Outcome.MOVED;
    }
    List<byte[]> found = new ArrayList<>();
    int outcome = Outcome.DONE;
    for (int first = 0; first < geometry.slots() && outcome == Outcome.DONE; ) {
      int count = Math.min(SLOTS_AT_ONCE, geometry.slots() - first);
      outcome = addKeys(table, first, count, found);
      verbs.release();
      first += count;
    }
    // A split opens its high half first, to keys that the frozen table never gets.
    long ownBits = -1L >>> TableRef.depth(table);
    long highHalf = (cursor & ~ownBits) | Long.MIN_VALUE >>> TableRef.depth(table);
    boolean current =
        store.directory().refresh(verbs, cursor) == table
            && store.directory().refresh(verbs, highHalf) == table;
    verbs.release();
    if (!current || outcome != Outcome.DONE) {
      return current ? outcome : Outcome.BUSY;
    }
    keys.addAll(found);
    nextCursor = (cursor | ownBits) + 1;
    return Outcome.DONE;
  }

  /** The cursor after the table last scanned; 0 after the last table. */
  public long nextCursor() {
    return nextCursor;
  }

  private int addKeys(long table, int first, int count, List<byte[]> keys) {
    stand(table, first, count, 0);
    for (int i = 0; i < count; i++) {
      Probe probe = probes[i];
      long firstSlot = probe.slot;
      for (int attempt = 0; Slot.isLive(probe.slot) && !addKey(probe, keys); attempt++) {
        if (attempt == MAX_ATTEMPTS) {
          return probe.slot == firstSlot ? Outcome.DAMAGED : Outcome.BUSY;
        }
        stand(table, first + i, 1, i);
      }
    }
    return Outcome.DONE;
  }

  private void stand(long table, int first, int count, int firstProbe) {
    long view =
        verbs.read(geometry.slotAddress(TableRef.address(table), first), count * Slot.BYTES);
    verbs.await();
    for (int i = 0; i < count; i++) {
      probes[firstProbe + i].standAt(table, first + i, view + (long) i * Slot.BYTES);
    }
    verbs.await();
  }

  private boolean addKey(Probe probe, List<byte[]> keys) {
    if (probe.examine(NO_KEY, 0) == Outcome.CHANGED) {
      return false;
    }
    byte[] key = new byte[RecordLayout.keyLength(probe.shape)];
    verbs.copy(probe.record + RecordLayout.KEY, key, 0, key.length);
    long hash = geometry.hash(key, key.length);
    int distance = probe.home - geometry.home(hash);
    // Another key here means that the block was reused until its tag came round.
    return probe.intact()
        && Slot.mayHold(probe.slot, hash)
        && ((hash ^ cursor) & ~(-1L >>> TableRef.depth(probe.table))) == 0
        && distance >= 0
        && distance < geometry.windowSlots()
        && (probe.expired() || keys.add(key));
  }
}

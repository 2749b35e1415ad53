package dev.haechi.server.store.upkeep;

import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.server.store.index.RecordHead;
import dev.haechi.server.store.memory.Holders;
import dev.haechi.server.store.memory.Totals;

/**
 * Mends the totals of keys and bytes. A holder that dies between its CAS and its count leaves them
 * off by one record, so after a death the index is counted, once the totals stand still.
 */
public final class Recounter {
  private static final long NOT_STARTED = -1;
  private static final int MAX_ATTEMPTS = 8;

  private final KeyspaceState state;
  private final Holders holders;
  private final RecordHead head;
  private long changesAtStart = NOT_STARTED;
  private Totals atStart = new Totals(0, 0);
  private boolean walked;
  private long hash;
  private long keys;
  private long bytes;

  public Recounter(KeyspaceState state) {
    this.state = state;
    this.holders = state.holders();
    this.head = state.newHead();
  }

  public void request() {
    state.verbs().writeLong(RootLayout.RECOUNT, 1);
    changesAtStart = NOT_STARTED;
  }

  /** Counts one table. Returns whether there is more to count right now. */
  public boolean step() {
    if (state.verbs().getLong(RootLayout.RECOUNT) == 0) {
      return false;
    }
    if (holders.changes() != changesAtStart) {
      restart();
      return false;
    }
    if (!walked) {
      walk();
    }
    // A write stays pinned from before its CAS until it has counted. So if there is a moment with
    // no pin, and still no change after it, then the walk saw an index that stood still.
    if (walked && holders.pinned().isEmpty() && holders.changes() == changesAtStart) {
      holders.correct(atStart, new Totals(keys, bytes));
      state.verbs().writeLong(RootLayout.RECOUNT, 0);
      changesAtStart = NOT_STARTED;
    }
    return !walked && changesAtStart != NOT_STARTED;
  }

  private void walk() {
    long ref = state.directory().ref(hash);
    for (int index = 0; index < state.geometry().slots(); index++) {
      for (int attempt = 0; !count(ref, index); attempt++) {
        if (attempt == MAX_ATTEMPTS) {
          changesAtStart = NOT_STARTED;
          return;
        }
      }
    }
    hash = state.directory().next(hash);
    walked = hash == 0;
  }

  /** False if the record was replaced while it was read. */
  private boolean count(long ref, int index) {
    long slot = state.tables().slot(ref, index);
    if (!Slot.isLive(slot) || !state.pool().isTaken(Slot.address(slot))) {
      return true;
    }
    long stamp = state.pool().stamp(Slot.address(slot));
    boolean published = state.tables().slot(ref, index) == slot;
    boolean sound = head.load(Slot.address(slot));
    if (!published || state.pool().stamp(Slot.address(slot)) != stamp) {
      return false;
    }
    keys += sound ? 1 : 0;
    bytes += sound ? RecordLayout.storedBytes(head.shape) : 0;
    return true;
  }

  private void restart() {
    changesAtStart = holders.changes();
    atStart = holders.totals();
    walked = false;
    hash = 0;
    keys = 0;
    bytes = 0;
  }
}

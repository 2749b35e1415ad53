package dev.haechi.server.store;

import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.Slot;

/**
 * Mends the totals of keys and bytes. A holder that dies between its CAS and its count leaves them
 * off by one record, so after a death the index is counted, once the totals stand still.
 */
final class Census {
  private final Parts parts;
  private final RecordHead head;
  private Totals atStart = new Totals(-1, -1);
  private long hash;
  private long keys;
  private long bytes;

  Census(Parts parts) {
    this.parts = parts;
    this.head = parts.newHead();
  }

  void request() {
    parts.verbs().writeLong(RootLayout.RECOUNT, 1);
    restart(new Totals(-1, -1));
  }

  /** Counts one table. Returns whether there is more to count right now. */
  boolean step() {
    if (parts.verbs().getLong(RootLayout.RECOUNT) == 0) {
      return false;
    }
    Totals now = parts.holders().totals();
    if (!now.equals(atStart)) {
      restart(now);
      return false;
    }
    long ref = parts.directory().ref(hash);
    for (int index = 0; index < parts.geometry().slots(); index++) {
      if (!count(ref, index)) {
        restart(now);
        return false;
      }
    }
    hash = parts.directory().next(hash);
    if (hash == 0 && parts.holders().totals().equals(atStart)) {
      parts.holders().correct(atStart, new Totals(keys, bytes));
      parts.verbs().writeLong(RootLayout.RECOUNT, 0);
    }
    if (hash == 0) {
      restart(now);
    }
    return hash != 0;
  }

  private boolean count(long ref, int index) {
    long slot = parts.tables().slot(ref, index);
    if (Slot.isLive(slot) && head.load(Slot.address(slot))) {
      keys++;
      bytes += RecordLayout.storedBytes(head.shape);
    }
    return parts.tables().slot(ref, index) == slot;
  }

  private void restart(Totals now) {
    atStart = now;
    hash = 0;
    keys = 0;
    bytes = 0;
  }
}

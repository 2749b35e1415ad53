package dev.haechi.server.store.upkeep;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.index.RecordHead;
import java.util.HashMap;
import java.util.Map;

/**
 * Frees expired records. It reads a table only if a writer has flagged it since the last visit, or
 * if the earliest expiry seen then has come, so a keyspace without expiries costs next to nothing.
 */
public final class Expirer {
  private static final int TABLES_PER_STEP = 256;

  private final KeyspaceState state;
  private final RecordMover mover;
  private final RecordHead head;
  private final Map<Long, Long> dueMsByTable = new HashMap<>();
  private long hash;
  private long expired;

  /** What was due before a restart is forgotten, so the first pass reads every table. */
  private boolean firstPass = true;

  public Expirer(KeyspaceState state, RecordMover mover) {
    this.state = state;
    this.mover = mover;
    this.head = state.newHead();
  }

  public long expired() {
    return expired;
  }

  /** Goes on with a pass over the tables, reading at most one. Returns whether the pass goes on. */
  public boolean step() {
    long nowMs = state.environment().wallClockMs().getAsLong();
    for (int seen = 0; seen < TABLES_PER_STEP; seen++) {
      long ref = state.directory().ref(hash);
      long table = TableRef.address(ref);
      boolean due =
          firstPass
              || state.verbs().getLong(table + Geometry.EXPIRING) != 0
              || dueMsByTable.getOrDefault(table, Long.MAX_VALUE) <= nowMs;
      if (due) {
        clean(ref, nowMs);
      }
      hash = state.directory().next(hash);
      if (hash == 0) {
        firstPass = false;
        return false;
      }
      if (due) {
        break;
      }
    }
    return true;
  }

  private void clean(long ref, long nowMs) {
    long table = TableRef.address(ref);
    state.verbs().writeByte(table + Geometry.EXPIRING, (byte) 0);
    state.verbs().fence();
    long earliestMs = Long.MAX_VALUE;
    for (int index = 0; index < state.geometry().slots(); index++) {
      long slot = state.tables().slot(ref, index);
      if (!Slot.isLive(slot) || !head.load(Slot.address(slot))) {
        continue;
      }
      long expiry = head.expiry;
      if (expiry == RecordLayout.NEVER) {
        continue;
      }
      if (expiry <= nowMs && !Slot.isFrozen(slot) && mover.remove(ref, index, slot, nowMs)) {
        expired++;
      } else {
        earliestMs = Math.min(earliestMs, expiry);
      }
    }
    mover.flush();
    if (earliestMs == Long.MAX_VALUE) {
      dueMsByTable.remove(table);
    } else {
      dueMsByTable.put(table, earliestMs);
    }
  }
}

package dev.haechi.server.store;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import java.util.HashMap;
import java.util.Map;

/**
 * Frees expired records. It reads a table only if a writer has flagged it since the last visit, or
 * if the earliest expiry seen then has come, so a keyspace without expiries costs next to nothing.
 */
final class Expirer {
  private static final int TABLES_PER_STEP = 256;

  private final Parts parts;
  private final Janitor janitor;
  private final RecordHead head;
  private final Map<Long, Long> dueMsByTable = new HashMap<>();
  private long hash;
  private long expired;

  /** What was due before a restart is forgotten, so the first pass reads every table. */
  private boolean firstPass = true;

  Expirer(Parts parts, Janitor janitor) {
    this.parts = parts;
    this.janitor = janitor;
    this.head = parts.newHead();
  }

  long expired() {
    return expired;
  }

  /** Goes on with a pass over the tables, reading at most one. Returns whether the pass goes on. */
  boolean step() {
    long nowMs = parts.around().wallClockMs().getAsLong();
    for (int seen = 0; seen < TABLES_PER_STEP; seen++) {
      long ref = parts.directory().ref(hash);
      long table = TableRef.address(ref);
      boolean due =
          firstPass
              || parts.verbs().getLong(table + Geometry.EXPIRING) != 0
              || dueMsByTable.getOrDefault(table, Long.MAX_VALUE) <= nowMs;
      if (due) {
        clean(ref, nowMs);
      }
      hash = parts.directory().next(hash);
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
    parts.verbs().writeByte(table + Geometry.EXPIRING, (byte) 0);
    parts.verbs().fence();
    long earliestMs = Long.MAX_VALUE;
    for (int index = 0; index < parts.geometry().slots(); index++) {
      long slot = parts.tables().slot(ref, index);
      if (!Slot.isLive(slot) || !head.load(Slot.address(slot))) {
        continue;
      }
      long expiry = head.expiry;
      if (expiry == RecordLayout.NEVER) {
        continue;
      }
      if (expiry <= nowMs && !Slot.isFrozen(slot) && janitor.remove(ref, index, slot, nowMs)) {
        expired++;
      } else {
        earliestMs = Math.min(earliestMs, expiry);
      }
    }
    janitor.flush();
    if (earliestMs == Long.MAX_VALUE) {
      dueMsByTable.remove(table);
    } else {
      dueMsByTable.put(table, earliestMs);
    }
  }
}

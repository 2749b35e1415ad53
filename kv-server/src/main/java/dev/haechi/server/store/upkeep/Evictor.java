package dev.haechi.server.store.upkeep;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.server.store.index.HeadWarmer;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.Span;

/**
 * A clock hand over the index. A key that was read lasts three more turns, and a new key one, so a
 * stream of keys that nobody reads does not push out those that are read.
 */
public final class Evictor {
  private static final int MAX_TABLES = 64;
  private static final int WARMED_SLOTS = 256;

  private final KeyspaceState state;
  private final RecordMover mover;
  private final HeadWarmer warmer;
  private long hash;
  private int index;
  private long evicted;
  private int barrenTurns;

  public Evictor(KeyspaceState state, RecordMover mover) {
    this.state = state;
    this.mover = mover;
    this.warmer = new HeadWarmer(state.verbs(), state.heap());
  }

  public long evicted() {
    return evicted;
  }

  /** False once the hand has gone round more often than any mark lasts, and found nothing. */
  public boolean mayFindMore() {
    return barrenTurns <= Geometry.MARK_READ + 1;
  }

  /** Evicts about this many bytes of blocks, within a bounded walk, and returns how many it did. */
  public long evict(long wantedBytes) {
    long bytes = 0;
    for (int tablesSeen = 0; bytes < wantedBytes && tablesSeen < MAX_TABLES; ) {
      long ref = state.directory().ref(hash);
      if (index % WARMED_SLOTS == 0) {
        warmVictims(ref);
      }
      bytes += visit(ref);
      if (++index == state.geometry().slots()) {
        index = 0;
        hash = state.directory().next(hash);
        tablesSeen++;
        barrenTurns += hash == 0 && mayFindMore() ? 1 : 0;
      }
    }
    mover.flush();
    return bytes;
  }

  private void warmVictims(long ref) {
    Tables tables = state.tables();
    for (int at = index; at < Math.min(index + WARMED_SLOTS, state.geometry().slots()); at++) {
      if (tables.mark(ref, at) <= 0) {
        warmer.add(tables.slot(ref, at));
      }
    }
    warmer.load();
  }

  private long visit(long ref) {
    Tables tables = state.tables();
    long slot = tables.slot(ref, index);
    if (!Slot.isLive(slot) || Slot.isFrozen(slot)) {
      return 0;
    }
    int mark = Math.min(tables.mark(ref, index), Geometry.MARK_READ);
    if (mark > 0) {
      state.verbs().writeByte(tables.markAddress(ref, index), (byte) (mark - 1));
      return 0;
    }
    Span span = state.heap().spanAt(Slot.address(slot));
    if (span == null || !mover.remove(ref, index, slot, Long.MAX_VALUE)) {
      return 0;
    }
    evicted++;
    barrenTurns = 0;
    return span.blockBytes;
  }
}

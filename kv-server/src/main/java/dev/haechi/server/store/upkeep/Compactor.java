package dev.haechi.server.store.upkeep;

import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.memory.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Turns scattered free blocks into free pages, by moving records out of the emptiest spans. */
public final class Compactor {
  private static final int SPANS_CONSIDERED = 256;
  private static final int ATTEMPTS = 8;
  private static final long STUCK_NS = TimeUnit.MILLISECONDS.toNanos(20);

  private final KeyspaceState state;
  private final PageHeap heap;
  private final BlockPool pool;
  private final RecordMover mover;
  private long cursor;
  private long sweepCursor;
  private boolean metHeldBlocks;

  public Compactor(KeyspaceState state, RecordMover mover) {
    this.state = state;
    this.heap = state.heap();
    this.pool = state.pool();
    this.mover = mover;
  }

  /** Whether blocks in clients' stashes stood in the way since the last call. */
  public boolean metHeldBlocks() {
    boolean met = metHeldBlocks;
    metHeldBlocks = false;
    return met;
  }

  /** Frees at least one span, so that a run of this many pages is free. */
  public boolean clear(int pages, boolean mayEvict) {
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
      List<Span> run = cheapestRun(pages, mayEvict);
      if (!run.isEmpty() && evacuate(run, mayEvict)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Goes on with a pass over the spans that empties those with much free, if their size has room
   * elsewhere. Returns whether the pass goes on.
   */
  public boolean sweep() {
    long nowNs = state.nowNs();
    for (int seen = 0; seen < SPANS_CONSIDERED; seen++) {
      Span span = heap.spanFrom(sweepCursor);
      sweepCursor = span == null ? 0 : span.end();
      if (span == null) {
        return false;
      }
      if (span.freeBlocks > span.blocks / 8 && canEmpty(span, false, nowNs)) {
        evacuate(List.of(span), false);
        break;
      }
    }
    return true;
  }

  private List<Span> cheapestRun(int pages, boolean mayEvict) {
    long nowNs = state.nowNs();
    List<Span> cheapest = List.of();
    long leastBytes = Long.MAX_VALUE;
    long start = cursor;
    boolean wrapped = false;
    for (int seen = 0; seen < SPANS_CONSIDERED && !(wrapped && cursor >= start); seen++) {
      Span span = heap.spanFrom(cursor);
      wrapped |= span == null;
      cursor = span == null ? 0 : span.end();
      List<Span> run = span == null ? List.of() : runFrom(span, pages, mayEvict, nowNs);
      long bytes = 0;
      for (Span member : run) {
        bytes += (long) member.takenBlocks() * member.blockBytes;
      }
      if (!run.isEmpty() && bytes < leastBytes) {
        cheapest = run;
        leastBytes = bytes;
      }
    }
    return cheapest;
  }

  /** The spans to empty for a free run that includes this span; none if one of them cannot be. */
  private List<Span> runFrom(Span first, int pages, boolean mayEvict, long nowNs) {
    long start = first.address;
    while (heap.isFreePage(start - SegmentLayout.PAGE_BYTES)) {
      start -= SegmentLayout.PAGE_BYTES;
    }
    long end = Math.max(first.end(), start + (long) pages * SegmentLayout.PAGE_BYTES);
    List<Span> run = new ArrayList<>();
    for (long at = first.address; at < end; ) {
      Span span = heap.spanAt(at);
      if (span != null && canEmpty(span, mayEvict, nowNs)) {
        run.add(span);
        at = span.end();
      } else if (heap.isFreePage(at)) {
        at += SegmentLayout.PAGE_BYTES;
      } else {
        return List.of();
      }
    }
    return run;
  }

  private boolean canEmpty(Span span, boolean mayEvict, long nowNs) {
    return span.kind == Kind.BLOCKS
        && nowNs - span.stuckUntilNs >= 0
        && (mayEvict || pool.freeBlocks(span.detail) >= span.blocks);
  }

  private boolean evacuate(List<Span> run, boolean mayEvict) {
    for (Span span : run) {
      if (hasHeldBlock(span)) {
        metHeldBlocks = true;
        span.stuckUntilNs = state.nowNs() + STUCK_NS;
        return false;
      }
    }
    run.forEach(span -> pool.setEvacuating(span, true));
    boolean all = true;
    for (Span span : run) {
      for (int index = span.free.nextClearBit(0);
          all && index < span.blocks;
          index = span.free.nextClearBit(index + 1)) {
        all = mover.vacate(span.block(index), mayEvict);
      }
    }
    mover.flush();
    for (Span span : run) {
      if (heap.spanAt(span.address) != null) {
        all = false;
        span.stuckUntilNs = state.nowNs() + STUCK_NS;
        pool.setEvacuating(span, false);
      }
    }
    return all;
  }

  private boolean hasHeldBlock(Span span) {
    for (int index = span.free.nextClearBit(0);
        index < span.blocks;
        index = span.free.nextClearBit(index + 1)) {
      if (!Stamp.isWritten(pool.stamp(span.block(index)))) {
        return true;
      }
    }
    return false;
  }
}

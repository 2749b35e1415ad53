package dev.haechi.server.store;

import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.memory.Span;
import dev.haechi.server.store.memory.SpanSource;
import dev.haechi.server.store.upkeep.Compactor;
import dev.haechi.server.store.upkeep.Evictor;
import dev.haechi.server.store.upkeep.Expirer;
import dev.haechi.server.store.upkeep.KeyspaceState;
import dev.haechi.server.store.upkeep.Reclaimer;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Where the next block comes from. In order: a free block, free pages, compaction if much is free,
 * a new segment, what the dead and the expired hold, eviction, and clients' stashes.
 */
final class Allocator implements SpanSource {
  private static final int MAX_ROUNDS = 64;
  private static final int SWEEP_STEPS_BEFORE_GROWTH = 64;

  /** Room for a table for each shard, however small the quota. */
  private static final long INDEX_ALLOWANCE_BYTES = 4 << 20;

  private static final long TRIM_ANSWER_NS = TimeUnit.MILLISECONDS.toNanos(30);
  private static final long TRIM_INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(500);

  private final KeyspaceState state;
  private final PageHeap heap;
  private final BlockPool pool;
  private final Compactor compactor;
  private final Evictor evictor;
  private final Expirer expirer;
  private final Reclaimer reclaimer;
  private final Stashes stashes = new Stashes();
  private long quotaBytes = Long.MAX_VALUE;
  private boolean evicts;
  private boolean hostFull;
  private long trimmedNs;
  private boolean grantedSinceTrim;
  private boolean awaitsMemory;

  Allocator(
      KeyspaceState state,
      Compactor compactor,
      Evictor evictor,
      Expirer expirer,
      Reclaimer reclaimer) {
    this.state = state;
    this.heap = state.heap();
    this.pool = state.pool();
    this.compactor = compactor;
    this.evictor = evictor;
    this.expirer = expirer;
    this.reclaimer = reclaimer;
    this.trimmedNs = state.nowNs() - TRIM_INTERVAL_NS;
  }

  void setPolicy(long newQuotaBytes, boolean evictsWhenFull) {
    quotaBytes = newQuotaBytes;
    evicts = evictsWhenFull;
  }

  /** The bytes of the index and of the blocks that the node does not have. */
  long usedBytes() {
    return heap.chargedBytes() - pool.freeBytes();
  }

  Grant grant(int holder, int sizeClass, int wanted) {
    int blockBytes = SizeClass.blockBytes(sizeClass);
    long spanBytes = (long) SizeClass.spanPages(sizeClass) * SegmentLayout.PAGE_BYTES;
    if (spanBytes > quotaBytes - heap.indexBytes()) {
      return new Grant.Full(true);
    }
    long limit = Math.min(quotaBytes, hostFull ? heap.totalBytes() : Long.MAX_VALUE);
    int count = (int) Math.max(1, Math.min(wanted, stashes.grantBytes(limit) / blockBytes));
    long evictedBytes = 0;
    for (int round = 0; round < MAX_ROUNDS; round++) {
      if (usedBytes() <= quotaBytes - blockBytes) {
        stock(sizeClass, count, evictedBytes > 4 * spanBytes);
        if (pool.canGrant(sizeClass)) {
          long[] pairs = pool.grant(holder, sizeClass, count);
          stashes.granted(holder, sizeClass, (pairs.length / 2 - 1L) * blockBytes);
          grantedSinceTrim = true;
          if (evicts) {
            evictor.age((double) pairs.length / 2 * blockBytes / usedBytes());
          }
          return new Grant.Blocks(pairs);
        }
        if (awaitsMemory) {
          return new Grant.Later();
        }
      }
      if (reclaimer.isSweeping()) {
        reclaimer.step();
        continue;
      }
      if (heap.hasRestingPages() && fitsQuota(spanBytes)) {
        return new Grant.Later();
      }
      long before = usedBytes();
      pool.retryPinned();
      expirer.step();
      if (usedBytes() < before) {
        continue;
      }
      // A cache must not empty itself for a value that fits in none of its segments.
      if (!evicts || (hostFull && !heap.hasSegmentFor(SizeClass.spanPages(sizeClass)))) {
        return afterTrim(spanBytes);
      }
      // Evicting more does not help while stashes keep the spans from emptying.
      if (evictedBytes > 8 * spanBytes && compactor.metHeldBlocks()) {
        trim(TRIM_ANSWER_NS / 4, 0);
        return new Grant.Later();
      }
      if (stashes.holdTooMuchOf(limit)) {
        trim(TRIM_ANSWER_NS / 4, 0);
      }
      long bytes = evictor.evict((long) count * blockBytes);
      if (bytes == 0) {
        // All that is left is in stashes, and what was granted since the last trim is there too.
        boolean later =
            evictor.mayFindMore() || (grantedSinceTrim && trim(TRIM_ANSWER_NS, TRIM_ANSWER_NS));
        return later ? new Grant.Later() : afterTrim(spanBytes);
      }
      evictedBytes += bytes;
    }
    return new Grant.Later();
  }

  /** A holder has ended. */
  void forget(int holder) {
    stashes.forget(holder);
  }

  @Override
  public @Nullable Span reserve(Kind kind, int pages, int detail) {
    if (kind != Kind.PINS && isIndexTooLarge()) {
      return null;
    }
    Span span = heap.reserve(kind, pages, detail);
    if (span == null && (grow(pages, true) || clearPastStashes(pages))) {
      span = heap.reserve(kind, pages, detail);
    }
    return span;
  }

  /** Sees to it that a page is free, if that can be done at once. */
  boolean freeOnePage() {
    return heap.hasFreePage() || ((grow(1, true) || clearPastStashes(1)) && heap.hasFreePage());
  }

  /**
   * After {@link #reserve} found no pages: whether some will come, since they are resting, unswept,
   * in stashes that it now asks for, or in records that it may evict.
   */
  boolean expectsPages() {
    if (isIndexTooLarge()) {
      return false;
    }
    if (evicts && heap.chargedBytes() > heap.indexBytes()) {
      trim(TRIM_ANSWER_NS / 4, 0);
      return true;
    }
    return heap.hasRestingPages()
        || reclaimer.isSweeping()
        || trim(TRIM_INTERVAL_NS, TRIM_ANSWER_NS);
  }

  /** The emptiest spans are those that stashes were filled from, so it may take many tries. */
  private boolean clearPastStashes(int pages) {
    for (int round = 0; round < MAX_ROUNDS; round++) {
      boolean cleared = compactor.clear(pages, evicts);
      if (!compactor.metHeldBlocks() || cleared) {
        return cleared;
      }
    }
    return false;
  }

  /** No honest index is half of the quota, but scribbled slots could ask for splits without end. */
  private boolean isIndexTooLarge() {
    return heap.indexBytes() - INDEX_ALLOWANCE_BYTES > quotaBytes / 2;
  }

  private Grant afterTrim(long spanBytes) {
    return trim(TRIM_INTERVAL_NS, TRIM_ANSWER_NS)
        ? new Grant.Later()
        : new Grant.Full(!fitsQuota(spanBytes));
  }

  /** Asks for the stashes unless it just did. Returns whether their blocks may still come. */
  private boolean trim(long intervalNs, long patienceNs) {
    if (state.nowNs() - trimmedNs >= intervalNs) {
      trimmedNs = state.nowNs();
      grantedSinceTrim = false;
      stashes.recalled();
      state.environment().trim().run();
    }
    return state.nowNs() - trimmedNs < patienceNs;
  }

  private void stock(int sizeClass, int count, boolean mayEvict) {
    awaitsMemory = false;
    while (pool.freeBlocks(sizeClass) < count) {
      Span span = findPages(sizeClass, !pool.canGrant(sizeClass), mayEvict);
      if (span == null) {
        return;
      }
      pool.carve(span);
    }
  }

  private @Nullable Span findPages(int sizeClass, boolean needed, boolean mayEvict) {
    int pages = SizeClass.spanPages(sizeClass);
    long bytes = (long) pages * SegmentLayout.PAGE_BYTES;
    while (!fitsQuota(bytes)) {
      if (!needed || !(canCompact(mayEvict) && compactor.clear(1, mayEvict))) {
        return null;
      }
    }
    Span span = heap.reserve(Kind.BLOCKS, pages, sizeClass);
    if (span != null || !needed) {
      // Compacting for more blocks of a class that has some could empty the span carved last.
      return span;
    }
    if (reclaimer.isSweeping()) {
      // Otherwise every restart and every death could add a segment beside unswept free blocks.
      for (int step = 0;
          step < SWEEP_STEPS_BEFORE_GROWTH
              && span == null
              && reclaimer.isSweeping()
              && !pool.canGrant(sizeClass);
          step++) {
        reclaimer.step();
        span = pool.canGrant(sizeClass) ? null : heap.reserve(Kind.BLOCKS, pages, sizeClass);
      }
      awaitsMemory = heap.hasRestingPages();
      if (awaitsMemory || pool.canGrant(sizeClass)) {
        return span;
      }
    }
    if (span == null && isWasteful()) {
      boolean cleared = compactor.clear(pages, false);
      span = cleared ? heap.reserve(Kind.BLOCKS, pages, sizeClass) : null;
      awaitsMemory =
          compactor.metHeldBlocks() && !cleared && trim(TRIM_INTERVAL_NS, TRIM_ANSWER_NS / 3);
    }
    if (span == null
        && !awaitsMemory
        && (grow(pages, false) || (canCompact(mayEvict) && compactor.clear(pages, mayEvict)))) {
      span = heap.reserve(Kind.BLOCKS, pages, sizeClass);
    }
    return span;
  }

  private boolean grow(int pages, boolean essential) {
    boolean grown = heap.grow(pages, quotaBytes - heap.totalBytes(), essential);
    hostFull = !grown || (hostFull && essential);
    return grown;
  }

  private boolean canCompact(boolean mayEvict) {
    return mayEvict || pool.freeBytes() >= 3L * SegmentLayout.PAGE_BYTES;
  }

  private boolean isWasteful() {
    return heap.totalBytes() > quotaBytes
        || pool.freeBytes() > Math.max(Stashes.MAX_GRANT_BYTES, heap.totalBytes() / 8);
  }

  private boolean fitsQuota(long bytes) {
    return heap.chargedBytes() <= quotaBytes - bytes;
  }
}

package dev.haechi.server.store;

import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.server.store.memory.MemorySource;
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
 * more memory, what the dead and the expired hold, eviction, and clients' stashes.
 */
final class Allocator implements SpanSource {
  private static final int MAX_ROUNDS = 64;
  private static final int SWEEP_STEPS_BEFORE_GROWTH = 64;

  /** How far spare blocks may pass a quota, if that is more than four of them. */
  private static final long SPARE_BYTES = 4 << 20;

  /**
   * A cache that owes memory to others gets this part of a grant. Each block costs an eviction, by
   * the thread that those others wait for.
   */
  private static final int OVERDRAWN_PARTS = 16;

  private static final long NO_SPARES = -1;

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
  private final Quota quota;
  private final MemorySource source;
  private long usedBeforeSpares = NO_SPARES;
  private long nextGrantBytes;
  private boolean hostFull;
  private long trimmedNs;
  private boolean grantedSinceTrim;
  private boolean awaitsMemory;

  Allocator(
      KeyspaceState state,
      Quota quota,
      Compactor compactor,
      Evictor evictor,
      Expirer expirer,
      Reclaimer reclaimer) {
    this.state = state;
    this.quota = quota;
    this.source = state.environment().memory();
    this.heap = state.heap();
    this.pool = state.pool();
    this.compactor = compactor;
    this.evictor = evictor;
    this.expirer = expirer;
    this.reclaimer = reclaimer;
    this.trimmedNs = state.nowNs() - TRIM_INTERVAL_NS;
  }

  /** The bytes of the index and of the blocks that the node does not have. */
  long usedBytes() {
    return heap.chargedBytes() - pool.freeBytes();
  }

  Grant grant(int holder, int sizeClass, int wanted) {
    int blockBytes = SizeClass.blockBytes(sizeClass);
    long spanBytes = (long) SizeClass.spanPages(sizeClass) * SegmentLayout.PAGE_BYTES;
    if (spanBytes > quota.bytes() - heap.indexBytes()) {
      return new Grant.Full(quota.isOwn());
    }
    long limit = Math.min(quota.bytes(), hostFull ? heap.heldBytes() : Long.MAX_VALUE);
    long most = Math.min(wanted, stashes.grantBytes(limit) / blockBytes);
    int count = (int) Math.max(1, source.isOverdrawn() ? most / OVERDRAWN_PARTS : most);
    long evictedBytes = 0;
    for (int round = 0; round < MAX_ROUNDS; round++) {
      // A cache that is far above its quota goes on taking writes while it comes down.
      if (usedBytes() <= quota.bytes() - blockBytes || evictedBytes >= 2L * count * blockBytes) {
        stock(sizeClass, count, evictedBytes > 4 * spanBytes);
        if (pool.canGrant(sizeClass)) {
          return hand(holder, sizeClass, count);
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
      if (!quota.evicts() || (hostFull && !heap.hasSegmentFor(SizeClass.spanPages(sizeClass)))) {
        return afterTrim(spanBytes);
      }
      // Evicting more does not help while stashes keep the spans from emptying.
      if (evictedBytes > 8 * spanBytes && compactor.metHeldBlocks()) {
        trimNow();
        return new Grant.Later();
      }
      if (stashes.holdTooMuchOf(limit)) {
        trimNow();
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

  /**
   * One block for a write that replaces a record at least as long, past the quota if need be. The
   * block that it replaces comes back, so spares together stay near the quota.
   */
  Grant grantSpare(int holder, int sizeClass) {
    int pages = SizeClass.spanPages(sizeClass);
    long spanBytes = (long) pages * SegmentLayout.PAGE_BYTES;
    usedBeforeSpares = usedBeforeSpares == NO_SPARES ? usedBytes() : usedBeforeSpares;
    if (usedBytes() - Math.max(SPARE_BYTES, 4 * spanBytes)
        >= Math.max(usedBeforeSpares, quota.bytes())) {
      trimNow();
      return new Grant.Later();
    }
    if (!pool.canGrant(sizeClass)) {
      Span span = heap.reserve(Kind.BLOCKS, pages, sizeClass);
      if (span == null && (heap.grow(pages, 0, true) || compactor.clear(pages, false))) {
        span = heap.reserve(Kind.BLOCKS, pages, sizeClass);
      }
      if (span == null) {
        boolean later = heap.hasRestingPages() || source.isRoomComing();
        return later || trim(TRIM_ANSWER_NS * 2, TRIM_ANSWER_NS)
            ? new Grant.Later()
            : new Grant.Full(false);
      }
      pool.carve(span);
    }
    return new Grant.Blocks(pool.grant(holder, sizeClass, 1));
  }

  /** Whether a full cache has been asked for blocks, and {@link #evictAhead} has not run since. */
  boolean shouldEvictAhead() {
    return nextGrantBytes > 0;
  }

  /**
   * Evicts for the next grant while the writer uses the last, so that it does not wait for that.
   */
  void evictAhead() {
    long bytes = Math.min(nextGrantBytes, usedBytes() + nextGrantBytes - quota.bytes());
    nextGrantBytes = 0;
    if (bytes > 0 && quota.evicts()) {
      evictor.evict(bytes);
    }
  }

  void forgetSpares() {
    usedBeforeSpares = NO_SPARES;
  }

  /** Asks for the stashes, which a writer is waiting for. */
  void trimNow() {
    trim(TRIM_ANSWER_NS / 4, 0);
  }

  /** Asks for the stashes, which nobody is waiting for. */
  void trimSoon() {
    trim(TRIM_INTERVAL_NS, 0);
  }

  /** A holder has ended. */
  void forget(int holder) {
    stashes.forget(holder);
  }

  @Override
  public @Nullable Span reserve(Kind kind, int pages, int detail) {
    if (kind != Kind.PINS && quota.isIndexTooLarge()) {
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
    if (quota.isIndexTooLarge()) {
      return false;
    }
    if (quota.evicts() && heap.blockBytes() > 0) {
      trimNow();
      return true;
    }
    return heap.hasRestingPages()
        || source.isRoomComing()
        || reclaimer.isSweeping()
        || trim(TRIM_INTERVAL_NS, TRIM_ANSWER_NS);
  }

  /** The emptiest spans are those that stashes were filled from, so it may take many tries. */
  private boolean clearPastStashes(int pages) {
    for (int round = 0; round < MAX_ROUNDS; round++) {
      boolean cleared = compactor.clear(pages, quota.evicts());
      if (!compactor.metHeldBlocks() || cleared) {
        return cleared;
      }
    }
    return false;
  }

  private Grant hand(int holder, int sizeClass, int count) {
    long[] pairs = pool.grant(holder, sizeClass, count);
    int blockBytes = SizeClass.blockBytes(sizeClass);
    long bytes = (long) pairs.length / 2 * blockBytes;
    stashes.granted(holder, sizeClass, bytes - blockBytes);
    grantedSinceTrim = true;
    forgetSpares();
    if (quota.evicts() || quota.nominates) {
      evictor.age((double) bytes / usedBytes());
    }
    if (quota.evicts()) {
      // One block at a time is a value so long that its room should not stand empty.
      long wantedBytes = count > 1 ? (long) count * blockBytes : 0;
      nextGrantBytes = usedBytes() > quota.bytes() - wantedBytes ? wantedBytes : 0;
    }
    return new Grant.Blocks(pairs);
  }

  private Grant afterTrim(long spanBytes) {
    return trim(TRIM_INTERVAL_NS, TRIM_ANSWER_NS)
        ? new Grant.Later()
        : new Grant.Full(!fitsQuota(spanBytes) && quota.isOwn());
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
    long mostBytes =
        quota.evicts() && needed ? Math.max(quota.bytes(), heap.chargedBytes()) : quota.bytes();
    while (heap.chargedBytes() > mostBytes - bytes) {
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
        && (grow(pages, false)
            || (!awaitsMemory && canCompact(mayEvict) && compactor.clear(pages, mayEvict)))) {
      span = heap.reserve(Kind.BLOCKS, pages, sizeClass);
    }
    return span;
  }

  private boolean grow(int pages, boolean essential) {
    boolean grown = heap.grow(pages, quota.bytes() - heap.heldBytes(), essential);
    awaitsMemory = !grown && source.isRoomComing();
    hostFull = (!grown && !awaitsMemory) || (hostFull && essential);
    return grown;
  }

  private boolean canCompact(boolean mayEvict) {
    return mayEvict || pool.freeBytes() >= 3L * SegmentLayout.PAGE_BYTES;
  }

  private boolean isWasteful() {
    return heap.heldBytes() > quota.bytes()
        || pool.freeBytes() > Math.max(Stashes.MAX_GRANT_BYTES, heap.heldBytes() / 8);
  }

  private boolean fitsQuota(long bytes) {
    return heap.chargedBytes() <= quota.bytes() - bytes;
  }
}

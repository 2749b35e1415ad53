package dev.haechi.server.store;

import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.server.store.memory.MemorySource;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.upkeep.Compactor;
import dev.haechi.server.store.upkeep.Evictor;
import dev.haechi.server.store.upkeep.KeyspaceState;

/**
 * Gives memory back to the host: what has lain unused from one pass to the next, and at once what
 * exceeds a quota or is due to other keyspaces. It evicts if it may, moves records together, and
 * makes holes of the free pages.
 */
final class Shrinker {
  /** What one step evicts or gives back at most, so that requests do not wait for long. */
  private static final long EVICTION_STEP_BYTES = 256 << 10;

  private static final long RETURN_STEP_BYTES = 8 << 20;
  private static final int SPANS_PER_STEP = 8;

  /** Less than this is not worth moving records for, and nor is less than an eighth. */
  private static final long LEAST_WASTE_BYTES = 1 << 20;

  /** The index grows past a quota by a table or two, which the next grants make up for. */
  private static final long TOLERATED_BYTES = 8 * SegmentLayout.PAGE_BYTES;

  private final PageHeap heap;
  private final BlockPool pool;
  private final MemorySource source;
  private final Quota quota;
  private final Allocator allocator;
  private final Compactor compactor;
  private final Evictor evictor;
  private boolean wasWasteful;
  private boolean compacting;
  private long idleBytes;
  private boolean renewing;

  Shrinker(
      KeyspaceState state, Quota quota, Allocator allocator, Compactor compactor, Evictor evictor) {
    this.heap = state.heap();
    this.pool = state.pool();
    this.source = state.environment().memory();
    this.quota = quota;
    this.allocator = allocator;
    this.compactor = compactor;
    this.evictor = evictor;
  }

  /** Takes stock of what has been idle since the last pass. */
  void startPass() {
    boolean wasteful = pool.freeBytes() > Math.max(LEAST_WASTE_BYTES, heap.blockBytes() / 8);
    idleBytes = heap.takeIdleBytes(quota.ownBytesInForce());
    if (source.canGiveBack()) {
      compacting |= wasteful && wasWasteful;
      renewing = true;
    }
    wasWasteful = wasteful;
  }

  /** Does a bounded piece of a pass. Returns whether there is more. */
  boolean step() {
    if (shed()) {
      return true;
    }
    if (compacting) {
      compacting = compactor.sweep();
      if (compactor.metHeldBlocks()) {
        allocator.trimSoon();
      }
    } else if (idleBytes > 0) {
      long given = heap.giveBack(Math.min(idleBytes, RETURN_STEP_BYTES));
      idleBytes = given == 0 ? 0 : idleBytes - given;
    } else if (renewing) {
      renewing = heap.renewHoles();
    }
    return compacting || idleBytes > 0 || renewing;
  }

  /** Does a bounded piece of shedding what the keyspace may not keep. False if it got nowhere. */
  boolean shed() {
    boolean overdrawn = source.isOverdrawn();
    long mostBytes = overdrawn ? quota.bytes() : quota.ownBytesInForce();
    long overBytes = heap.chargedBytes() - mostBytes;
    boolean progress =
        quota.evicts() && overBytes > (overdrawn ? 0 : TOLERATED_BYTES) && freeSpans(mostBytes);
    if (overdrawn) {
      long excessBytes = heap.heldBytes() - source.dueBytes();
      progress |= heap.giveBack(Math.min(excessBytes, RETURN_STEP_BYTES)) > 0;
    }
    return progress;
  }

  private boolean freeSpans(long mostBytes) {
    long overBytes = allocator.usedBytes() - mostBytes;
    boolean progress = overBytes > 0 && evictor.evict(Math.min(overBytes, EVICTION_STEP_BYTES)) > 0;
    // The more is evicted first, the emptier the spans whose records must move.
    if (progress && overBytes > EVICTION_STEP_BYTES) {
      return true;
    }
    int freed = 0;
    while (freed < SPANS_PER_STEP && heap.chargedBytes() > mostBytes && compactor.clear(1, false)) {
      freed++;
    }
    if (compactor.metHeldBlocks()) {
      allocator.trimNow();
      return progress || freed > 0;
    }
    if (progress || freed > 0) {
      return true;
    }
    // No size has a span's worth of free blocks. The policy picks better than the spans do.
    return allocator.usedBytes() > mostBytes - mostBytes / 8
        ? evictor.evict(2 * SegmentLayout.PAGE_BYTES) > 0
        : compactor.clear(1, true);
  }
}

package dev.haechi.server.store.upkeep;

import dev.haechi.protocol.store.Stamp;
import dev.haechi.server.store.index.RecordHead;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.server.store.memory.Span;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Brings back what dead holders had. A sweep of the stamps finds the blocks in their stashes and,
 * after a restart, the free ones. Their pins name the few that were on their way into or out of the
 * index. It waits for no live client, stalled or not, except over a block that this client has
 * pinned.
 */
public final class Reclaimer {
  private static final int BLOCKS_PER_STEP = 4096;

  private final KeyspaceState state;
  private final BlockPool pool;
  private final RecordHead head;
  private final Map<Integer, Set<Long>> doubts = new LinkedHashMap<>();
  private final Set<Integer> awaitingSweep = new HashSet<>();
  private final Set<Integer> inSweep = new HashSet<>();
  private boolean sweeping;
  private long cursor;

  public Reclaimer(KeyspaceState state) {
    this.state = state;
    this.pool = state.pool();
    this.head = state.newHead();
  }

  /** Starts the sweep that follows a restart, which also takes over from the holders that died. */
  public void recover(List<Integer> dead) {
    dead.forEach(holder -> doubts.put(holder, state.holders().fence(holder)));
    inSweep.addAll(dead);
    sweeping = true;
  }

  /** Takes over from a holder that can no longer touch the memory. */
  public void adopt(int holder, boolean mayHoldBlocks) {
    doubts.put(holder, state.holders().fence(holder));
    if (mayHoldBlocks) {
      awaitingSweep.add(holder);
    }
    settleDoubts();
  }

  public boolean isSweeping() {
    return sweeping || !awaitingSweep.isEmpty();
  }

  public boolean isIdle() {
    return !isSweeping() && doubts.isEmpty();
  }

  public void step() {
    if (!sweeping && !awaitingSweep.isEmpty()) {
      sweeping = true;
      inSweep.addAll(awaitingSweep);
      awaitingSweep.clear();
    }
    if (sweeping) {
      sweep();
    }
    if (!sweeping) {
      settleDoubts();
    }
  }

  private void sweep() {
    List<Long> orphans = new ArrayList<>();
    for (int seen = 0; seen < BLOCKS_PER_STEP; ) {
      Span span = state.heap().spanFrom(cursor);
      if (span == null) {
        sweeping = false;
        cursor = 0;
        inSweep.clear();
        break;
      }
      cursor = span.end();
      seen += span.blocks + 1;
      for (int index = span.free.nextClearBit(0);
          index < span.blocks;
          index = span.free.nextClearBit(index + 1)) {
        long stamp = pool.stamp(span.block(index));
        if (Stamp.isFree(stamp)) {
          pool.addFree(span, index);
        } else if (Stamp.isHeld(stamp) && !state.holders().isLive(Stamp.holder(stamp))) {
          orphans.add(span.block(index));
        }
      }
    }
    pool.takeBack(orphans);
  }

  private void settleDoubts() {
    Set<Long> unsettled = settle(doubts.values().stream().flatMap(Set::stream).toList());
    for (int holder : List.copyOf(doubts.keySet())) {
      Set<Long> blocks = doubts.getOrDefault(holder, new HashSet<>());
      blocks.retainAll(unsettled);
      if (blocks.isEmpty() && !awaitingSweep.contains(holder) && !inSweep.contains(holder)) {
        doubts.remove(holder);
        state.holders().forget(holder);
      }
    }
  }

  /**
   * Frees the blocks that are stamped as written but are not in the index, and returns those of
   * which it cannot tell yet.
   */
  private Set<Long> settle(List<Long> blocks) {
    Map<Long, Long> stamps = new LinkedHashMap<>();
    blocks.stream().filter(pool::isTaken).forEach(block -> stamps.put(block, pool.stamp(block)));
    stamps.values().removeIf(stamp -> !Stamp.isWritten(stamp));
    if (stamps.isEmpty()) {
      return Set.of();
    }
    // The first look at the pins rules out a live client that is about to publish a block, and the
    // second one that has just replaced it and is about to stamp it.
    Set<Long> pinned = state.holders().pinned();
    stamps.keySet().removeIf(this::isPublished);
    pinned.addAll(state.holders().pinned());
    pinned.retainAll(stamps.keySet());
    stamps
        .entrySet()
        .removeIf(e -> pinned.contains(e.getKey()) || pool.stamp(e.getKey()) != e.getValue());
    pool.takeBack(stamps.keySet());
    return pinned;
  }

  private boolean isPublished(long block) {
    if (!head.load(block)) {
      return false;
    }
    long hash = head.hash();
    return state.tables().find(state.directory().ref(hash), hash, block) >= 0;
  }
}

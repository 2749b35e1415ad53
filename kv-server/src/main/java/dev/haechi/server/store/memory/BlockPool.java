package dev.haechi.server.store.memory;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;

/**
 * The blocks that the node has. It takes a block back only when no live holder has it pinned, so
 * that no CAS in flight can name a free block, whatever becomes of its pages.
 */
public final class BlockPool {
  private final Verbs verbs;
  private final PageHeap heap;
  private final Holders holders;
  private final int keeper;
  private final SplittableRandom generations;
  private final Map<Integer, Set<Span>> withFreeBlocks = new HashMap<>();
  private final long[] freeBlocks = new long[SizeClass.COUNT];
  private final Set<Long> waitingForUnpin = new LinkedHashSet<>();
  private long freeBytes;

  @SuppressWarnings("UnusedVariable") // The compiler drops a load whose value goes nowhere.
  private long touched;

  /** A pool that keeps blocks that are still pinned in the name of the holder {@code keeper}. */
  public BlockPool(Verbs verbs, PageHeap heap, Holders holders, int keeper, long salt) {
    this.verbs = verbs;
    this.heap = heap;
    this.holders = holders;
    this.keeper = keeper;
    this.generations = new SplittableRandom(KeyHash.of(salt, new byte[] {1}, 1));
  }

  public long freeBytes() {
    return freeBytes;
  }

  public long freeBlocks(int sizeClass) {
    return freeBlocks[sizeClass];
  }

  public boolean canGrant(int sizeClass) {
    return !spans(sizeClass).isEmpty();
  }

  /** Cuts a reserved span into free blocks. */
  public void carve(Span span) {
    // The kernel maps the neighbours of a page on a read fault, and only that page on a write.
    for (long page = span.address; page < span.end(); page += SegmentLayout.PAGE_BYTES) {
      touched += verbs.getLong(page);
    }
    // A reader of what was here before must not find its stamp again.
    long stamp = Stamp.free(generations.nextLong() << Slot.TAG_BITS);
    for (int index = 0; index < span.blocks; index++) {
      verbs.writeLong(span.block(index) + RecordLayout.STAMP, stamp);
    }
    heap.commit(span);
    span.free.set(0, span.blocks);
    account(span, span.blocks);
    spans(span.detail).add(span);
  }

  /** Up to {@code count} pairs of address and generation, stamped as the holder's. */
  public long[] grant(int holder, int sizeClass, int count) {
    long[] pairs = new long[2 * count];
    int filled = 0;
    Set<Span> spans = spans(sizeClass);
    while (filled < pairs.length && !spans.isEmpty()) {
      Span span = spans.iterator().next();
      for (int index = span.free.nextSetBit(0);
          index >= 0 && filled < pairs.length;
          index = span.free.nextSetBit(index)) {
        long block = span.block(index);
        long generation = Stamp.generation(stamp(block));
        verbs.writeLong(block + RecordLayout.STAMP, Stamp.held(holder, generation));
        span.free.clear(index);
        account(span, -1);
        pairs[filled++] = block;
        pairs[filled++] = generation;
      }
      if (span.freeBlocks == 0) {
        spans.remove(span);
      }
    }
    return Arrays.copyOf(pairs, filled);
  }

  /** Takes back the blocks that a holder says it gives up, as far as they are its own. */
  public void takeBackFrom(int holder, long[] blocks) {
    List<Long> own = new ArrayList<>(blocks.length);
    for (long block : blocks) {
      if (isTaken(block) && Stamp.isHeld(stamp(block)) && Stamp.holder(stamp(block)) == holder) {
        own.add(block);
      }
    }
    takeBack(own);
  }

  /** Takes back blocks that are neither in the index nor in a stash. */
  public void takeBack(Collection<Long> blocks) {
    Set<Long> pinned = blocks.isEmpty() ? Set.of() : holders.pinned();
    for (long block : blocks) {
      Span span = heap.spanOfBlock(block);
      if (span == null || span.free.get(span.indexOf(block))) {
        continue;
      }
      long generation = Stamp.generation(stamp(block));
      if (pinned.contains(block)) {
        verbs.writeLong(block + RecordLayout.STAMP, Stamp.held(keeper, generation));
        waitingForUnpin.add(block);
      } else {
        verbs.writeLong(block + RecordLayout.STAMP, Stamp.free(generation));
        addFree(span, span.indexOf(block));
      }
    }
  }

  /** Tries again for the blocks that were pinned. Returns whether any is left. */
  public boolean retryPinned() {
    if (!waitingForUnpin.isEmpty()) {
      List<Long> blocks = List.copyOf(waitingForUnpin);
      waitingForUnpin.clear();
      takeBack(blocks);
    }
    return !waitingForUnpin.isEmpty();
  }

  /** Counts a block that is stamped as free. The last one of a span frees its pages. */
  public void addFree(Span span, int index) {
    span.free.set(index);
    account(span, 1);
    if (span.freeBlocks == span.blocks) {
      account(span, -span.blocks);
      spans(span.detail).remove(span);
      heap.release(span);
    } else if (span.freeBlocks == 1 && !span.evacuating) {
      spans(span.detail).add(span);
    }
  }

  /** Stops or resumes granting from a span. */
  public void setEvacuating(Span span, boolean evacuating) {
    span.evacuating = evacuating;
    if (evacuating) {
      spans(span.detail).remove(span);
    } else if (span.freeBlocks > 0) {
      spans(span.detail).add(span);
    }
  }

  /** Whether a block starts at this address, and the node does not have it. */
  public boolean isTaken(long block) {
    Span span = heap.spanOfBlock(block);
    return span != null && !span.free.get(span.indexOf(block));
  }

  public long stamp(long block) {
    return verbs.getLongAfterReads(block + RecordLayout.STAMP);
  }

  private void account(Span span, int blocks) {
    span.freeBlocks += blocks;
    freeBlocks[span.detail] += blocks;
    freeBytes += (long) blocks * span.blockBytes;
  }

  private Set<Span> spans(int sizeClass) {
    return withFreeBlocks.computeIfAbsent(sizeClass, unused -> new LinkedHashSet<>());
  }
}

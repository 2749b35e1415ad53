package dev.haechi.store;

import dev.haechi.protocol.store.SizeClass;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * The free blocks that one thread at a time writes into: what the node granted, and what its own
 * writes replaced. An overwrite takes one block and frees one, so it never needs the node.
 */
public final class Stash {
  private static final int FIRST_GRANT_BYTES = 16 << 10;
  private static final int MAX_GRANT_BYTES = 1 << 20;
  private static final int MAX_GRANT_BLOCKS = 2048;
  private static final long[] NONE = {};

  private final Consumer<long[]> surplus;
  // For each class, a stack of pairs: a block's address and its generation.
  private final long[][] blocks = new long[SizeClass.COUNT][];
  private final int[] counts = new int[SizeClass.COUNT];
  private final int[] grantBlocks = new int[SizeClass.COUNT];
  // For each class, a pair that only a write over a record as long may use; address 0 for none.
  private final long[] spares = new long[2 * SizeClass.COUNT];

  private long takenGeneration;

  /** A stash that hands the addresses of blocks that it gives up to {@code surplus}. */
  public Stash(Consumer<long[]> surplus) {
    this.surplus = surplus;
    Arrays.fill(blocks, NONE);
  }

  /** How many blocks to ask the node for. It doubles with each request. */
  public int nextGrant(int sizeClass) {
    int blockBytes = SizeClass.blockBytes(sizeClass);
    int wanted = Math.max(FIRST_GRANT_BYTES / blockBytes, 2 * grantBlocks[sizeClass]);
    int most = Math.min(MAX_GRANT_BLOCKS, MAX_GRANT_BYTES / blockBytes);
    grantBlocks[sizeClass] = Math.max(1, Math.min(wanted, most));
    return grantBlocks[sizeClass];
  }

  /** Adds granted pairs of address and generation, to be used in their order. */
  public void fill(int sizeClass, long[] pairs) {

    for (int i = pairs.length - 2; i >= 0; i -= 2) {
      push(sizeClass, pairs[i], pairs[i + 1]);
    }
  }

  /** Keeps a pair that a full keyspace granted for overwrites alone. */
  public void fillSpare(int sizeClass, long address, long generation) {
    dropSpare(sizeClass);
    spares[2 * sizeClass] = address;
    spares[2 * sizeClass + 1] = generation;
  }

  public boolean has(int sizeClass) {
    return counts[sizeClass] > 0;
  }

  /** The smallest class from this one up that has a block, or -1. */
  public int smallestFrom(int sizeClass) {
    for (int candidate = sizeClass; candidate < SizeClass.COUNT; candidate++) {
      if (has(candidate)) {
        return candidate;
      }
    }
    return -1;
  }

  /** Moves half of one class, rounded up, to another stash of the same holder. */
  public void share(int sizeClass, Stash other) {
    for (int moves = (counts[sizeClass] + 1) / 2; moves > 0; moves--) {
      long address = take(sizeClass);
      other.push(sizeClass, address, takenGeneration);
    }
  }

  /** Gives up every block. Returns whether there was one, other than a spare. */
  public boolean shed() {
    boolean any = smallestFrom(0) >= 0;
    for (int sizeClass = 0; sizeClass < SizeClass.COUNT; sizeClass++) {
      giveUp(sizeClass, counts[sizeClass]);
      dropSpare(sizeClass);
      grantBlocks[sizeClass] = 0;
    }
    return any;
  }

  boolean hasSpare(int sizeClass) {
    return spares[2 * sizeClass] != 0;
  }

  /** Lets the next write have the spare of a class. False if there is none. */
  boolean lendSpare(int sizeClass) {
    long address = spares[2 * sizeClass];
    if (address != 0) {
      spares[2 * sizeClass] = 0;
      push(sizeClass, address, spares[2 * sizeClass + 1]);
    }
    return address != 0;
  }

  /** Makes the block that a write has just left in a class its spare, so no insert takes it. */
  void recallSpare(int sizeClass) {
    if (has(sizeClass)) {
      long address = take(sizeClass);
      fillSpare(sizeClass, address, takenGeneration);
    }
  }

  long take(int sizeClass) {
    int at = 2 * --counts[sizeClass];

    takenGeneration = blocks[sizeClass][at + 1];
    return blocks[sizeClass][at];
  }

  /** The block that {@link #take} would give. */
  long nextBlock(int sizeClass) {
    return blocks[sizeClass][2 * counts[sizeClass] - 2];
  }

  long nextGeneration(int sizeClass) {
    return blocks[sizeClass][2 * counts[sizeClass] - 1];
  }

  /** Takes that block and puts another of its class in its place. */
  void replaceNext(int sizeClass, long address, long generation) {
    long[] stack = blocks[sizeClass];
    int at = 2 * counts[sizeClass] - 2;
    stack[at] = address;
    stack[at + 1] = generation;
  }

  long takenGeneration() {
    return takenGeneration;
  }

  void add(int sizeClass, long address, long generation) {
    int count = counts[sizeClass];
    if (count > grantBlocks[sizeClass] && count > grantBlocks[sizeClass] + slack(sizeClass)) {
      grantBlocks[sizeClass] /= 2;
      giveUp(sizeClass, count - grantBlocks[sizeClass]);
    }
    push(sizeClass, address, generation);
  }

  void reject(long address) {
    surplus.accept(new long[] {address});
  }

  /** How many freed blocks gather before they go back in one message. */
  private static int slack(int sizeClass) {
    return Math.min(256, MAX_GRANT_BYTES / 2 / SizeClass.blockBytes(sizeClass));
  }

  private void dropSpare(int sizeClass) {
    long address = spares[2 * sizeClass];
    if (address != 0) {
      spares[2 * sizeClass] = 0;
      reject(address);
    }
  }

  private void push(int sizeClass, long address, long generation) {
    int at = 2 * counts[sizeClass]++;
    if (at == blocks[sizeClass].length) {
      blocks[sizeClass] = Arrays.copyOf(blocks[sizeClass], Math.max(8, 2 * at));
    }
    blocks[sizeClass][at] = address;
    blocks[sizeClass][at + 1] = generation;
  }

  private void giveUp(int sizeClass, int count) {
    if (count == 0) {
      return;
    }
    long[] stack = blocks[sizeClass];
    long[] addresses = new long[count];
    for (int i = 0; i < count; i++) {
      addresses[i] = stack[2 * i];
    }
    counts[sizeClass] -= count;
    System.arraycopy(stack, 2 * count, stack, 0, 2 * counts[sizeClass]);
    surplus.accept(addresses);
  }
}

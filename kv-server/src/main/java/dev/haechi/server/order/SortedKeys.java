package dev.haechi.server.order;

import static dev.haechi.protocol.store.SegmentLayout.PAGE_BYTES;

import dev.haechi.fabric.Regions;
import dev.haechi.protocol.Limits;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A set of keys in unsigned byte order, in pages that it is given. The heap holds only the bounds
 * of the pages. It is for one thread at a time.
 *
 * <p>A full leaf shares its keys with both neighbours, and three leaves become four only when all
 * are full. Splitting one in two would leave them half empty, and with hashed keys all at once.
 */
final class SortedKeys {
  /** An even deal gives a leaf at most this and one key, which leaves room for any other. */
  private static final int DEALT_BYTES = PAGE_BYTES - 2 * (Limits.MAX_KEY_BYTES + Leaf.SLOT_BYTES);

  /** Pages that hold no keys. Its owner adds and takes them. */
  final ArrayDeque<Long> sparePages = new ArrayDeque<>();

  private final Regions regions;
  private final NavigableMap<byte[], Leaf> byLow = new TreeMap<>(Arrays::compareUnsigned);
  private final byte[] visited = new byte[Limits.MAX_KEY_BYTES];

  /** Takes keys in order. */
  @FunctionalInterface
  interface Visitor {
    /** The array is the key only until this returns. False ends the visit. */
    boolean accept(byte[] key, int length);
  }

  SortedKeys(Regions regions) {
    this.regions = regions;
  }

  int leaves() {
    return byLow.size();
  }

  /** Sees to it that a key is there. False, with nothing changed, if that needs a spare page. */
  boolean add(byte[] key) {
    if (byLow.isEmpty()) {
      if (sparePages.isEmpty()) {
        return false;
      }
      link(null, newLeaf(new byte[0], null));
    }
    Leaf leaf = leafOf(key);
    int index = leaf.find(key, key.length);
    if (index >= 0) {
      return true;
    }
    if (!leaf.hasRoomFor(key.length)) {
      if (!makeRoom(leaf)) {
        return false;
      }
      leaf = leafOf(key);
      index = leaf.find(key, key.length);
    }
    leaf.insert(~index, key, key.length);
    return true;
  }

  void remove(byte[] key) {
    Leaf leaf = byLow.isEmpty() ? null : leafOf(key);
    int index = leaf == null ? -1 : leaf.find(key, key.length);
    if (leaf == null || index < 0) {
      return;
    }
    leaf.remove(index);
    mergeIfSparse(leaf);
  }

  /** Shows a visitor the keys from one on, until it has enough. */
  void visit(byte[] from, Visitor visitor) {
    Leaf leaf = byLow.isEmpty() ? null : leafOf(from);
    int found = leaf == null ? 0 : leaf.find(from, from.length);
    for (int index = found < 0 ? ~found : found; leaf != null; leaf = leaf.next, index = 0) {
      System.arraycopy(leaf.low, 0, visited, 0, leaf.prefix);
      for (; index < leaf.count; index++) {
        if (!visitor.accept(visited, leaf.copySuffix(index, visited))) {
          return;
        }
      }
    }
  }

  /** Forgets every key, and makes every page a spare one. */
  void clear() {
    byLow.values().forEach(leaf -> sparePages.add(leaf.address));
    byLow.clear();
  }

  private Leaf leafOf(byte[] key) {
    return Objects.requireNonNull(byLow.floorEntry(key)).getValue();
  }

  private boolean makeRoom(Leaf leaf) {
    int growth = sparePages.isEmpty() ? 0 : 1;
    Leaf before = Objects.requireNonNullElse(leaf.previous, leaf);
    Leaf after = Objects.requireNonNullElse(leaf.next, leaf);
    Leaf following = after.next;
    if (!deal(leaf, leaf, 0) && !deal(before, after, growth) && !deal(leaf, leaf, growth)) {
      return false;
    }
    // Keys that come in order leave leaves behind whose prefix has grown, and that none will fill.
    if (following != null) {
      mergeIfSparse(Objects.requireNonNull(following.previous));
    }
    mergeIfSparse(leafOf(before.low));
    return true;
  }

  private void mergeIfSparse(Leaf leaf) {
    Leaf before = Objects.requireNonNullElse(leaf.previous, leaf);
    Leaf after = Objects.requireNonNullElse(leaf.next, leaf);
    // Pairs too, since three together may have a much shorter prefix.
    if (leaf.bytesWithPrefix(leaf.prefix) < 2 * DEALT_BYTES / 3
        && !deal(before, after, -1)
        && !deal(before, leaf, -1)) {
      deal(leaf, after, -1);
    }
  }

  /**
   * Deals the keys of neighbouring leaves evenly to as few as will hold them. False, with nothing
   * changed, if their number would grow by more than {@code mostGrowth}.
   */
  private boolean deal(Leaf first, Leaf last, int mostGrowth) {
    Leaf following = last.next;
    byte[] high = following == null ? null : following.low;
    int prefix = Leaf.prefixBetween(first.low, high);
    List<Leaf> old = new ArrayList<>(3);
    long bytes = 0;
    int keys = 0;
    for (Leaf leaf = first; leaf != null && leaf != following; leaf = leaf.next) {
      old.add(leaf);
      bytes += leaf.bytesWithPrefix(prefix);
      keys += leaf.count;
    }
    int parts = (int) Math.max(1, (bytes + DEALT_BYTES - 1) / DEALT_BYTES);
    if (parts > old.size() + mostGrowth) {
      return false;
    }
    Run run = new Run(first.low, prefix, keys, (int) bytes);
    old.forEach(leaf -> leaf.appendTo(run));
    for (Leaf leaf : old) {
      byLow.remove(leaf.low);
      sparePages.push(leaf.address);
    }
    Leaf previous = first.previous;
    byte[] low = first.low;
    for (int part = 1, start = 0; part <= parts; part++) {
      int end = run.endOfPart(part, parts, start);
      byte[] bound = part == parts ? null : run.boundBefore(end);
      Leaf leaf = newLeaf(low, bound == null ? high : bound);
      leaf.fill(run, start, end);
      leaf.next = following;
      link(previous, leaf);
      previous = leaf;
      low = bound == null ? low : bound;
      start = end;
    }
    if (following != null) {
      following.previous = previous;
    }
    return true;
  }

  private Leaf newLeaf(byte[] low, byte @Nullable [] high) {
    long page = sparePages.pop();
    return new Leaf(regions.at(page), page, low, Leaf.prefixBetween(low, high));
  }

  private void link(@Nullable Leaf previous, Leaf leaf) {
    byLow.put(leaf.low, leaf);
    leaf.previous = previous;
    if (previous != null) {
      previous.next = leaf;
    }
  }
}

package dev.haechi.server.store.memory;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.store.Pins;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The holders of a keyspace and their pages of pins. A holder is live, then fenced, and is
 * forgotten once all that it held has come back; only then is its number used again.
 */
public final class Holders {
  private static final byte[] ZEROS = new byte[SegmentLayout.PAGE_BYTES];

  private final Verbs verbs;
  private final PageHeap heap;
  private final Map<Integer, Span> pages = new TreeMap<>();
  private final BitSet numbers = new BitSet();
  private final BitSet live = new BitSet();
  private long forgottenChanges;

  /** A page kept free for the next keeper, so that a node can start again on a full host. */
  private @Nullable Span keptForRestart;

  /** Every holder that the memory names counts as live until it is fenced. */
  public Holders(Verbs verbs, PageHeap heap) {
    this.verbs = verbs;
    this.heap = heap;
    for (Span page : heap.spans(Kind.PINS)) {
      remember(page);
    }
  }

  /** The number for the next holder, or -1 if all are taken. */
  public int nextNumber() {
    int number = numbers.nextClearBit(0);
    return number < RootLayout.MAX_HOLDERS ? number : -1;
  }

  public Holder open(Span page, int lines) {
    verbs.write(page.address, ZEROS, 0, ZEROS.length);
    verbs.writeLong(page.address + PinLayout.LINE_COUNT, lines);
    heap.commit(page);
    remember(page);
    verbs.writeLong(RootLayout.holderAddress(page.detail), page.address);
    verbs.writeLong(RootLayout.HOLDER_COUNT, numbers.length());
    return new Holder(page.detail, page.address);
  }

  /** Opens the node's own holder, before there is anything else to find pages with. */
  public Holder openKeeper() {
    int number = nextNumber();
    Span page = number < 0 ? null : heap.reserve(Kind.PINS, 1, number);
    if (page == null && number >= 0 && heap.grow(1, 0, true)) {
      page = heap.reserve(Kind.PINS, 1, number);
    }
    if (page == null) {
      throw new IllegalStateException("there is no room for one more page of 16 KiB");
    }
    keptForRestart = heap.reserve(Kind.PINS, 1, number);
    return open(page, 1);
  }

  public List<Integer> live() {
    return live.stream().boxed().toList();
  }

  public boolean isLive(int number) {
    return number >= 0 && live.get(number);
  }

  /** Notes that a holder can no longer touch the memory, and returns the blocks that it pinned. */
  public Set<Long> fence(int number) {
    live.clear(number);
    Set<Long> pinned = new HashSet<>();
    Pins.forEach(verbs, page(number).address, pinned::add);
    return pinned;
  }

  public void forget(int number) {
    Span page = page(number);
    add(RootLayout.SETTLED_KEYS, sum(page, PinLayout.KEYS));
    add(RootLayout.SETTLED_BYTES, sum(page, PinLayout.BYTES));
    forgottenChanges += sum(page, PinLayout.CHANGES);
    verbs.writeLong(RootLayout.holderAddress(number), 0);
    if (keptForRestart == null) {
      heap.uncommit(page);
      keptForRestart = page;
    } else {
      heap.release(page);
    }
    pages.remove(number);
    numbers.clear(number);
  }

  /** The blocks that live holders have pinned. */
  public Set<Long> pinned() {
    verbs.fence();
    Set<Long> pinned = new HashSet<>();
    live.stream().forEach(number -> Pins.forEach(verbs, page(number).address, pinned::add));
    return pinned;
  }

  /** The keys and bytes that all holders, past and present, have counted. */
  public Totals totals() {
    long keys = verbs.getLong(RootLayout.SETTLED_KEYS);
    long bytes = verbs.getLong(RootLayout.SETTLED_BYTES);
    for (Span page : pages.values()) {
      keys += sum(page, PinLayout.KEYS);
      bytes += sum(page, PinLayout.BYTES);
    }
    return new Totals(keys, bytes);
  }

  /** A number that grows whenever a holder has counted. */
  public long changes() {
    long changes = forgottenChanges;
    for (Span page : pages.values()) {
      changes += sum(page, PinLayout.CHANGES);
    }
    return changes;
  }

  public void correct(Totals counted, Totals actual) {
    add(RootLayout.SETTLED_KEYS, actual.keys() - counted.keys());
    add(RootLayout.SETTLED_BYTES, actual.bytes() - counted.bytes());
  }

  private void remember(Span page) {
    pages.put(page.detail, page);
    numbers.set(page.detail);
    live.set(page.detail);
  }

  private Span page(int number) {
    Span page = pages.get(number);
    if (page == null) {
      throw new IllegalArgumentException("there is no holder " + number);
    }
    return page;
  }

  private long sum(Span page, int field) {
    long sum = 0;
    for (int line = Pins.lines(verbs, page.address) - 1; line >= 0; line--) {
      sum += verbs.getLong(PinLayout.line(page.address, line) + field);
    }
    return sum;
  }

  private void add(long address, long delta) {
    verbs.writeLong(address, verbs.getLong(address) + delta);
  }
}

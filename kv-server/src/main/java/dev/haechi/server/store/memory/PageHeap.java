package dev.haechi.server.store.memory;

import static dev.haechi.server.store.memory.Segment.page;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The spans that a keyspace's pages are cut into, and how much memory all of them take. */
public final class PageHeap {
  /** After this many looks with no new span, the writers that growth provided for are done. */
  private static final int STILL_LOOKS = 8;

  private final Environment environment;
  private final Verbs verbs;
  private final Segments memory;
  private final List<Segment> segments;
  private final ArrayDeque<Resting> resting = new ArrayDeque<>();
  private long chargedPages;
  private long blockPages;
  private long orderPages;
  private long unchargedPages;
  private long longestSpanPages;

  /** What the latest growth brought and nothing has used yet. */
  private long aheadPages;

  /** What spans have taken since writers were last still. Growth brings no more than that. */
  private long busyPages;

  private int stillLooks;

  /** The fewest pages that were free since {@link #takeIdleBytes}. */
  private long idlePages;

  /** Free pages that could not be given back when it was last tried. */
  private long keptPages;

  private int nextToRenew;

  private record Resting(Span span, long untilNs) {}

  /** Takes stock of the segments that exist. */
  public PageHeap(Environment environment) {
    this.environment = environment;
    this.verbs = environment.verbs();
    this.memory = new Segments(environment.memory());
    this.segments = memory.all;
    while (segments.size() < SegmentLayout.MAX_SEGMENTS && verbs.regionBytes(segments.size()) > 0) {
      Segment segment = memory.adopt(verbs.regionBytes(segments.size()) / SegmentLayout.PAGE_BYTES);
      recoverSpans(segment.number);
      segment.unsure.or(segment.free);
    }
    report();
  }

  public int segmentCount() {
    return segments.size();
  }

  /** What the segments take from the host. */
  public long heldBytes() {
    return memory.heldPages() * SegmentLayout.PAGE_BYTES;
  }

  /** The bytes of the spans that count against the quota: records, index and order. */
  public long chargedBytes() {
    return chargedPages * SegmentLayout.PAGE_BYTES;
  }

  public long blockBytes() {
    return blockPages * SegmentLayout.PAGE_BYTES;
  }

  public long indexBytes() {
    return chargedBytes() - blockBytes() - orderBytes();
  }

  public long orderBytes() {
    return orderPages * SegmentLayout.PAGE_BYTES;
  }

  /** What is held beside the charged bytes, and cannot go back. */
  public long overheadBytes() {
    keptPages = Math.min(keptPages, memory.freePages());
    return (memory.mapPages() + unchargedPages + keptPages) * SegmentLayout.PAGE_BYTES;
  }

  public boolean isInSegment(long address) {
    int number = Address.region(address);
    return number < segments.size() && page(address) < segments.get(number).spans.length;
  }

  /** Whether any segment is long enough for a span of this many pages. */
  public boolean hasSegmentFor(int pages) {
    return segments.stream()
        .anyMatch(s -> s.spans.length - SegmentLayout.mapPages(s.spans.length) >= pages);
  }

  public boolean hasFreePage() {
    wakeRested();
    return memory.freePages() > 0;
  }

  public boolean hasRestingPages() {
    return !resting.isEmpty();
  }

  /** Takes memory for a free run of this many pages, and no more than {@code mostBytes} beyond. */
  public boolean grow(int runPages, long mostBytes, boolean essential) {
    long before = memory.heldPages();
    long wanted = Math.min(Math.min(before / 4, busyPages), mostBytes / SegmentLayout.PAGE_BYTES);
    boolean grown = memory.grow(runPages, wanted, essential);
    aheadPages += memory.heldPages() - before;
    report();
    return grown;
  }

  /**
   * How much has been free ever since the last call, beyond what growth has brought for the next
   * writes.
   */
  public long takeIdleBytes(long quotaBytes) {
    wakeRested();
    if (++stillLooks == STILL_LOOKS) {
      aheadPages = 0;
      busyPages = 0;
    }
    long roomPages = (quotaBytes - chargedBytes()) / SegmentLayout.PAGE_BYTES;
    aheadPages = Math.min(aheadPages, Math.max(0, Math.min(blockPages / 2, roomPages)));
    long idle = idlePages - Math.max(Segments.LEAST_GROWTH_PAGES, aheadPages);
    idlePages = memory.freePages();
    report();
    return Math.max(0, idle) * SegmentLayout.PAGE_BYTES;
  }

  /** Gives free pages back to the host, about this many bytes, and returns how many it did. */
  public long giveBack(long bytes) {
    if (bytes <= 0 || !environment.memory().canGiveBack()) {
      return 0;
    }
    wakeRested();
    long wanted = (bytes - 1) / SegmentLayout.PAGE_BYTES + 1;
    long given = memory.giveBack(wanted);
    keptPages = given < wanted ? memory.freePages() : keptPages;
    idlePages = Math.min(idlePages, memory.freePages());
    report();
    return given * SegmentLayout.PAGE_BYTES;
  }

  /** Gives back what late readers have touched in one segment's holes. False after the last. */
  public boolean renewHoles() {
    if (memory.holePages() == 0 || nextToRenew == segments.size()) {
      nextToRenew = 0;
      return false;
    }
    memory.renewHoles(segments.get(nextToRenew++));
    return true;
  }

  /**
   * Finds pages for a span, which a restart forgets until it is {@linkplain #commit committed}.
   * Blocks fill a segment from the front and all else from the back, which keeps long runs free.
   */
  public @Nullable Span reserve(Kind kind, int pages, int detail) {
    wakeRested();
    long heldPages = memory.heldPages();
    Span span = null;
    for (int number = memory.withRoom.nextSetBit(0);
        number >= 0 && span == null;
        number = memory.withRoom.nextSetBit(number + 1)) {
      Segment segment = segments.get(number);
      int page = findBackedRun(segment, kind, pages, detail);
      span = page < 0 ? null : place(number, page, kind, pages, detail);
      memory.withRoom.set(number, !segment.free.isEmpty());
    }
    if (memory.heldPages() != heldPages) {
      report();
    }
    return span;
  }

  public void commit(Span span) {
    verbs.writeLong(mapWord(span), SegmentLayout.word(span.kind, span.pages, span.detail));
  }

  /** Leaves a span reserved, so that its pages are free after a restart and not before. */
  void uncommit(Span span) {
    verbs.writeLong(mapWord(span), 0);
  }

  public void release(Span span) {
    uncommit(span);
    int page = page(span.address);
    Arrays.fill(segments.get(Address.region(span.address)).spans, page, page + span.pages, null);
    charge(span, -span.pages);
    resting.add(new Resting(span, environment.clockNs().getAsLong() + environment.reuseDelayNs()));
    wakeRested();
  }

  public @Nullable Span spanAt(long address) {
    int number = Address.region(address);
    if (address < 0 || number < 0 || number >= segments.size()) {
      return null;
    }
    @Nullable Span[] spans = segments.get(number).spans;
    return page(address) < spans.length ? spans[page(address)] : null;
  }

  /** The span of the block that starts at an address, or null if none does. */
  public @Nullable Span spanOfBlock(long block) {
    Span span = spanAt(block);
    return span != null && span.indexOf(block) >= 0 ? span : null;
  }

  public boolean isFreePage(long address) {
    int number = Address.region(address);
    return number < segments.size() && segments.get(number).free.get(page(address));
  }

  /** The first span that starts at or after an address, or null. */
  public @Nullable Span spanFrom(long address) {
    for (int number = Address.region(address); number < segments.size(); number++) {
      @Nullable Span[] spans = segments.get(number).spans;
      int first = number == Address.region(address) ? page(address) : 0;
      for (int page = first; page < spans.length; page++) {
        Span span = spans[page];
        if (span != null && span.address >= address) {
          return span;
        }
      }
    }
    return null;
  }

  public List<Span> spans(Kind kind) {
    List<Span> found = new ArrayList<>();
    for (Span span = spanFrom(0); span != null; span = spanFrom(span.end())) {
      if (span.kind == kind) {
        found.add(span);
      }
    }
    return found;
  }

  private int findBackedRun(Segment segment, Kind kind, int pages, int detail) {
    boolean first = kind == Kind.BLOCKS || kind == Kind.ROOT;
    int readPages = pages + Segment.pagesReadPast(kind, detail);
    for (int page = Segment.findRun(segment.free, 0, pages, first); page >= 0; ) {
      if (memory.back(segment, page, Math.min(page + readPages, segment.spans.length), true)) {
        return page;
      }
      // Pages of the run itself that could not be backed are no longer free.
      page =
          Segment.findRun(segment.free, first ? segment.free.nextClearBit(page) : 0, pages, first);
    }
    return -1;
  }

  private void report() {
    environment
        .memory()
        .report(
            new Footprint(
                heldBytes(),
                indexBytes() + overheadBytes(),
                memory.holePages() * SegmentLayout.PAGE_BYTES,
                longestSpanPages * SegmentLayout.PAGE_BYTES));
  }

  private void recoverSpans(int number) {
    Segment segment = segments.get(number);
    for (int page = 0; page < segment.spans.length; page++) {
      long word = verbs.getLong(Address.of(number, SegmentLayout.wordOffset(page)));
      if (word == 0) {
        continue;
      }
      int pages = SegmentLayout.pages(word);
      if (!isSound(word) || segment.free.nextClearBit(page) < page + pages) {
        throw new DamagedStoreException(
            "page %d of segment %d is described as %#x".formatted(page, number, word));
      }
      place(number, page, SegmentLayout.kind(word), pages, SegmentLayout.detail(word));
    }
  }

  private static boolean isSound(long word) {
    int pages = SegmentLayout.pages(word);
    int detail = SegmentLayout.detail(word);
    return SegmentLayout.hasKind(word)
        && switch (SegmentLayout.kind(word)) {
          case BLOCKS -> detail < SizeClass.COUNT && pages == SizeClass.spanPages(detail);
          case TABLE -> pages == Geometry.TABLE_PAGES;
          case DIRECTORY -> pages > 0;
          case PINS -> pages == 1 && detail < RootLayout.MAX_HOLDERS;
          case ROOT -> pages == RootLayout.PAGES;
          case ORDER -> false;
        };
  }

  private Span place(int number, int page, Kind kind, int pages, int detail) {
    long address = Address.of(number, page * SegmentLayout.PAGE_BYTES);
    Span span = new Span(address, pages, kind, detail, environment.clockNs().getAsLong());
    Segment segment = segments.get(number);
    memory.take(segment, page, page + pages);
    segment.mostPagesReadPast =
        Math.max(segment.mostPagesReadPast, Segment.pagesReadPast(kind, detail));
    longestSpanPages = Math.max(longestSpanPages, kind == Kind.BLOCKS ? pages : 0);
    aheadPages = Math.max(0, aheadPages - pages);
    busyPages += pages;
    stillLooks = 0;
    idlePages = Math.min(idlePages, memory.freePages());
    Arrays.fill(segment.spans, page, page + pages, span);
    charge(span, pages);
    return span;
  }

  private void wakeRested() {
    while (!resting.isEmpty() && environment.clockNs().getAsLong() - resting.peek().untilNs >= 0) {
      Span span = resting.remove().span;
      int page = page(span.address);
      memory.free(segments.get(Address.region(span.address)), page, page + span.pages);
    }
  }

  private void charge(Span span, int pages) {
    boolean charged = span.kind != Kind.PINS && span.kind != Kind.ROOT;
    chargedPages += charged ? pages : 0;
    unchargedPages += charged ? 0 : pages;
    blockPages += span.kind == Kind.BLOCKS ? pages : 0;
    orderPages += span.kind == Kind.ORDER ? pages : 0;
  }

  private static long mapWord(Span span) {
    return Address.of(Address.region(span.address), SegmentLayout.wordOffset(page(span.address)));
  }
}

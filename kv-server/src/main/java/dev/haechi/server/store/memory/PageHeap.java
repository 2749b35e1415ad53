package dev.haechi.server.store.memory;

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
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A keyspace's segments, and the spans that their pages are cut into. */
public final class PageHeap {
  private static final int LEAST_RUN_PAGES = 16;
  private static final int MAX_PAGES = Address.MAX_REGION_BYTES / SegmentLayout.PAGE_BYTES;

  private final Environment environment;
  private final Verbs verbs;
  private final List<Segment> segments = new ArrayList<>();
  private final BitSet segmentsWithRoom = new BitSet();
  private final ArrayDeque<Resting> resting = new ArrayDeque<>();
  private long totalPages;
  private long chargedPages;
  private long blockPages;

  private record Resting(Span span, long untilNs) {}

  private static final class Segment {
    final @Nullable Span[] spans;
    final BitSet free = new BitSet();

    Segment(int pages) {
      spans = new Span[pages];
      free.set(SegmentLayout.mapPages(pages), pages);
    }
  }

  /** Takes stock of the segments that exist. */
  public PageHeap(Environment environment) {
    this.environment = environment;
    this.verbs = environment.verbs();
    while (segments.size() < SegmentLayout.MAX_SEGMENTS && verbs.regionBytes(segments.size()) > 0) {
      int number = segments.size();
      adopt(verbs.regionBytes(number) / SegmentLayout.PAGE_BYTES);
      recoverSpans(number);
    }
  }

  public long totalBytes() {
    return totalPages * SegmentLayout.PAGE_BYTES;
  }

  /** The bytes of the spans that count against the quota: records and the index. */
  public long chargedBytes() {
    return chargedPages * SegmentLayout.PAGE_BYTES;
  }

  public long indexBytes() {
    return (chargedPages - blockPages) * SegmentLayout.PAGE_BYTES;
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
    return segmentsWithRoom.stream().anyMatch(number -> !segments.get(number).free.isEmpty());
  }

  public boolean hasRestingPages() {
    return !resting.isEmpty();
  }

  /** Adds a segment with a run of this many pages, and of no more than {@code mostBytes} beyond. */
  public boolean grow(int runPages, long mostBytes, boolean essential) {
    int least = Math.max(LEAST_RUN_PAGES, runPages);
    long wanted = Math.min(totalPages / 4, mostBytes / SegmentLayout.PAGE_BYTES);
    int usable = (int) Math.max(least, Math.min(wanted, MAX_PAGES - 2));
    while (segments.size() < SegmentLayout.MAX_SEGMENTS) {
      // A whole number of the spans that are needed now, after the pages of the map.
      int run = usable - usable % runPages;
      int pages = run + SegmentLayout.mapPages(run + 2);
      if (environment
          .segments()
          .add(segments.size(), pages * SegmentLayout.PAGE_BYTES, essential)) {
        adopt(pages);
        return true;
      }
      if (usable == least) {
        break;
      }
      usable = Math.max(least, usable / 2);
    }
    return false;
  }

  /**
   * Finds pages for a span, which a restart forgets until it is {@linkplain #commit committed}.
   * Blocks fill a segment from the front and all else from the back, which keeps long runs free.
   */
  public @Nullable Span reserve(Kind kind, int pages, int detail) {
    wakeRested();
    for (int number = segmentsWithRoom.nextSetBit(0);
        number >= 0;
        number = segmentsWithRoom.nextSetBit(number + 1)) {
      BitSet free = segments.get(number).free;
      int page = findRun(free, pages, kind == Kind.BLOCKS || kind == Kind.ROOT);
      if (page >= 0) {
        return place(number, page, kind, pages, detail);
      }
      segmentsWithRoom.set(number, !free.isEmpty());
    }
    return null;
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

  private void adopt(int pages) {
    segmentsWithRoom.set(segments.size());
    segments.add(new Segment(pages));
    totalPages += pages;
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
        };
  }

  private Span place(int number, int page, Kind kind, int pages, int detail) {
    long address = Address.of(number, page * SegmentLayout.PAGE_BYTES);
    Span span = new Span(address, pages, kind, detail, environment.clockNs().getAsLong());
    Segment segment = segments.get(number);
    segment.free.clear(page, page + pages);
    Arrays.fill(segment.spans, page, page + pages, span);
    charge(span, pages);
    return span;
  }

  private void wakeRested() {
    while (!resting.isEmpty() && environment.clockNs().getAsLong() - resting.peek().untilNs >= 0) {
      Span span = resting.remove().span;
      int number = Address.region(span.address);
      segments.get(number).free.set(page(span.address), page(span.address) + span.pages);
      segmentsWithRoom.set(number);
    }
  }

  private static int findRun(BitSet free, int pages, boolean first) {
    int found = -1;
    for (int start = free.nextSetBit(0); start >= 0; ) {
      int end = free.nextClearBit(start);
      if (end - start >= pages) {
        if (first) {
          return start;
        }
        found = end - pages;
      }
      start = free.nextSetBit(end);
    }
    return found;
  }

  private void charge(Span span, int pages) {
    chargedPages += span.kind == Kind.PINS || span.kind == Kind.ROOT ? 0 : pages;
    blockPages += span.kind == Kind.BLOCKS ? pages : 0;
  }

  private static long mapWord(Span span) {
    return Address.of(Address.region(span.address), SegmentLayout.wordOffset(page(span.address)));
  }

  private static int page(long address) {
    return Address.offset(address) >>> SegmentLayout.PAGE_BITS;
  }
}

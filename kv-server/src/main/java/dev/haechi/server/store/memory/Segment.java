package dev.haechi.server.store.memory;

import dev.haechi.fabric.Address;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.protocol.store.Slot;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** What each page of a segment is: part of the map or of a span, free, resting, or a hole. */
final class Segment {
  /** A reader may load this much of the shortest record before it knows its length. */
  private static final int LEAST_READ_BYTES = 192;

  final int number;
  final @Nullable Span[] spans;
  final BitSet free = new BitSet();
  final BitSet holes = new BitSet();

  /** Free pages from before a restart, which may be holes. They count as held. */
  final BitSet unsure = new BitSet();

  /** The most {@link #pagesReadPast} any span that was ever here. */
  int mostPagesReadPast;

  Segment(int number, int pages) {
    this.number = number;
    spans = new Span[pages];
    free.set(SegmentLayout.mapPages(pages), pages);
  }

  /**
   * A slot only bounds its record's length, and readers load up to that bound. So they touch these
   * many pages after a span in the ordinary course, and none of those may be a hole.
   */
  static int pagesReadPast(Kind kind, int sizeClass) {
    if (kind != Kind.BLOCKS) {
      return 0;
    }
    int blockBytes = SizeClass.blockBytes(sizeClass);
    int lastBlock = (SizeClass.spanBlocks(sizeClass) - 1) * blockBytes;
    int readBytes = Math.max(LEAST_READ_BYTES, Slot.readBound(blockBytes));
    return Math.max(
        0, SegmentLayout.pagesFor(lastBlock + readBytes) - SizeClass.spanPages(sizeClass));
  }

  static int page(long address) {
    return Address.offset(address) >>> SegmentLayout.PAGE_BITS;
  }

  /** The first page of the first or the last run of this many set bits from a page on, or -1. */
  static int findRun(BitSet pages, int from, int length, boolean first) {
    int found = -1;
    for (int start = pages.nextSetBit(from); start >= 0; ) {
      int end = pages.nextClearBit(start);
      if (end - start >= length) {
        if (first) {
          return start;
        }
        found = end - length;
      }
      start = pages.nextSetBit(end);
    }
    return found;
  }

  long address(int page) {
    return Address.of(number, page * SegmentLayout.PAGE_BYTES);
  }

  /** The first page from this one on that no reader of an earlier span loads. */
  int firstUnreadFrom(int page) {
    int first = page;
    for (int at = page - 1; at >= Math.max(0, page - mostPagesReadPast); ) {
      Span span = spans[at];
      if (span == null) {
        at--;
      } else {
        first = Math.max(first, at + 1 + pagesReadPast(span.kind, span.detail));
        at -= span.pages;
      }
    }
    return first;
  }
}

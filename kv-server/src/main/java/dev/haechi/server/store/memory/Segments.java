package dev.haechi.server.store.memory;

import static dev.haechi.protocol.store.SegmentLayout.PAGE_BYTES;

import dev.haechi.fabric.Address;
import dev.haechi.protocol.store.SegmentLayout;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** A keyspace's segments, as they take pages from the host and give free ones back. */
final class Segments {
  static final int LEAST_GROWTH_PAGES = 16;

  private static final int MAX_PAGES = Address.MAX_REGION_BYTES / PAGE_BYTES;

  /** A new segment is at least this part of all, or a slow trickle would use up their numbers. */
  private static final int PARTS_FOR_LEAST_SEGMENT = 256;

  final List<Segment> all = new ArrayList<>();

  /** The segments that may have a free page. */
  final BitSet withRoom = new BitSet();

  private final MemorySource source;
  private long totalPages;
  private long mapPages;
  private long holePages;
  private long freePages;

  Segments(MemorySource source) {
    this.source = source;
  }

  long heldPages() {
    return totalPages - holePages;
  }

  long holePages() {
    return holePages;
  }

  long mapPages() {
    return mapPages;
  }

  long freePages() {
    return freePages;
  }

  Segment adopt(int pages) {
    Segment segment = new Segment(all.size(), pages);
    withRoom.set(segment.number);
    all.add(segment);
    totalPages += pages;
    mapPages += SegmentLayout.mapPages(pages);
    freePages += segment.free.cardinality();
    return segment;
  }

  void take(Segment segment, int from, int to) {
    segment.free.clear(from, to);
    segment.unsure.clear(from, to);
    freePages -= to - from;
  }

  void free(Segment segment, int from, int to) {
    segment.free.set(from, to);
    withRoom.set(segment.number);
    freePages += to - from;
  }

  /** Makes a free run of this many pages, from about {@code wantedPages} of holes or new memory. */
  boolean grow(int runPages, long wantedPages, boolean essential) {
    int least = Math.max(LEAST_GROWTH_PAGES, runPages);
    int wanted = (int) Math.max(least, Math.min(wantedPages, MAX_PAGES - 2));
    for (int pass = 0; pass < 2; pass++) {
      // Long holes first: each filling is a wait for the client that asked.
      int length = pass == 0 ? Math.max(runPages, wanted / 4) : runPages;
      for (Segment segment : holePages == 0 ? List.<Segment>of() : all) {
        int page = findRunWithHole(segment, length);
        if (page >= 0) {
          return refill(segment, page, runPages, wanted, essential);
        }
      }
    }
    long part = essential ? 0 : Math.min(totalPages / PARTS_FOR_LEAST_SEGMENT, MAX_PAGES - 2);
    return add(runPages, (int) Math.max(least, part), wanted, essential);
  }

  /** Backs what may be a hole among some pages. False if the source has no room for that. */
  boolean back(Segment segment, int from, int to, boolean essential) {
    int holes = holePages == 0 ? 0 : segment.holes.get(from, to).cardinality();
    return (holes == 0 || source.hasRoom((long) holes * PAGE_BYTES, essential, true))
        && fillEach(segment, segment.unsure, from, to)
        && fillEach(segment, segment.holes, from, to);
  }

  /** Gives back up to this many free pages, the last first, and returns how many it did. */
  long giveBack(long wantedPages) {
    long given = 0;
    for (int number = withRoom.length() - 1;
        number >= 0 && given < wantedPages;
        number = withRoom.previousSetBit(number - 1)) {
      Segment segment = all.get(number);
      for (int last = segment.free.length() - 1; last >= 0 && given < wantedPages; ) {
        int start = segment.free.previousClearBit(last) + 1;
        int from = (int) Math.max(segment.firstUnreadFrom(start), last + 1 - (wantedPages - given));
        if (from <= last) {
          if (!source.giveBack(segment.address(from), (last + 1 - from) * PAGE_BYTES)) {
            return given;
          }
          makeHoles(segment, from, last + 1);
          given += last + 1 - from;
        }
        last = segment.free.previousSetBit(start - 1);
      }
    }
    return given;
  }

  /** Gives back the pages that late readers have touched in a segment's holes. */
  void renewHoles(Segment segment) {
    for (int from = segment.holes.nextSetBit(0); from >= 0; ) {
      int to = segment.holes.nextClearBit(from);
      source.giveBack(segment.address(from), (to - from) * PAGE_BYTES);
      from = segment.holes.nextSetBit(to);
    }
  }

  private static int findRunWithHole(Segment segment, int length) {
    BitSet unused = (BitSet) segment.holes.clone();
    unused.or(segment.free);
    for (int page = Segment.findRun(unused, 0, length, true); page >= 0; ) {
      int end = unused.nextClearBit(page);
      int hole = segment.holes.nextSetBit(page);
      if (hole >= 0 && hole < end) {
        return Math.max(page, hole - length + 1);
      }
      page = Segment.findRun(unused, end, length, true);
    }
    return -1;
  }

  private boolean refill(Segment segment, int page, int runPages, int wanted, boolean essential) {
    int firstHole = segment.holes.nextSetBit(page);
    int least = Math.max(page + runPages, firstHole + 1);
    int end = least;
    while (end < firstHole + wanted && (segment.holes.get(end) || segment.free.get(end))) {
      end++;
    }
    while (!back(segment, page, end, essential)) {
      if (end == least) {
        return false;
      }
      end = least + (end - least) / 2;
    }
    return true;
  }

  private boolean add(int runPages, int least, int wanted, boolean essential) {
    for (int usable = Math.max(least, wanted);
        all.size() < SegmentLayout.MAX_SEGMENTS;
        usable = Math.max(least, usable / 2)) {
      // A whole number of the spans that are needed now, after the pages of the map.
      int run = usable - usable % runPages;
      int pages = run + SegmentLayout.mapPages(run + 2);
      if (source.hasRoom((long) pages * PAGE_BYTES, essential, false)
          && source.add(all.size(), pages * PAGE_BYTES)) {
        adopt(pages);
        return true;
      }
      if (usable == least) {
        break;
      }
    }
    return false;
  }

  private boolean fillEach(Segment segment, BitSet pages, int from, int to) {
    for (int start = pages.nextSetBit(from); start >= 0 && start < to; ) {
      int end = Math.min(to, pages.nextClearBit(start));
      boolean wereHoles = segment.holes.get(start);
      if (!source.fill(segment.address(start), (end - start) * PAGE_BYTES)) {
        if (!wereHoles) {
          makeHoles(segment, start, end);
        }
        return false;
      }
      pages.clear(start, end);
      if (wereHoles) {
        holePages -= end - start;
        free(segment, start, end);
      }
      start = pages.nextSetBit(end);
    }
    return true;
  }

  private void makeHoles(Segment segment, int from, int to) {
    take(segment, from, to);
    segment.holes.set(from, to);
    holePages += to - from;
  }
}

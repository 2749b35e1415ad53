package dev.haechi.protocol.store;

/**
 * The sizes of blocks: steps of 32 bytes from 64 to 512, then eight steps to each doubling. A span
 * is a run of pages that is cut into blocks of one class.
 */
public final class SizeClass {
  public static final int COUNT = 136;

  private static final int LINEAR_CLASSES = 15;
  private static final int SMALL_SPAN_PAGES = 4;

  private SizeClass() {}

  /** The smallest class that holds this many bytes. */
  public static int of(int bytes) {
    if (bytes <= 512) {
      return Math.max(0, (bytes - 33) >> 5);
    }
    int doubling = 31 - Integer.numberOfLeadingZeros(bytes - 1);
    return LINEAR_CLASSES + (doubling - 9) * 8 + (((bytes - 1) >> (doubling - 3)) & 7);
  }

  public static int blockBytes(int sizeClass) {
    if (sizeClass < LINEAR_CLASSES) {
      return (sizeClass + 2) << 5;
    }
    int step = sizeClass - LINEAR_CLASSES;
    return (9 + (step & 7)) << (6 + (step >> 3));
  }

  /** Spans of small blocks are all as long, so that any of them fits where another was. */
  public static int spanPages(int sizeClass) {
    int block = blockBytes(sizeClass);
    if (block <= SegmentLayout.PAGE_BYTES) {
      return SMALL_SPAN_PAGES;
    }
    int blocks = Math.max(1, 8 * SegmentLayout.PAGE_BYTES / block);
    return SegmentLayout.pagesFor(blocks * block);
  }

  public static int spanBlocks(int sizeClass) {
    return spanPages(sizeClass) * SegmentLayout.PAGE_BYTES / blockBytes(sizeClass);
  }
}

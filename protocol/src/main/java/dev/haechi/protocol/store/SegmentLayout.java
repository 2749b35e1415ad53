package dev.haechi.protocol.store;

/**
 * A segment is one region of a keyspace, in pages of 16 KiB. It starts with a word for each of its
 * pages, which is 0 unless a span starts there. One store of that word makes or ends a span.
 *
 * <pre>
 *  63..48   47..32                 31..16   15..0
 *  0        size class or holder   pages    kind
 * </pre>
 */
public final class SegmentLayout {
  public static final int PAGE_BITS = 14;
  public static final int PAGE_BYTES = 1 << PAGE_BITS;
  public static final int MAX_SEGMENTS = 4096;

  /** What a span holds. It is stored as its ordinal plus one. */
  public enum Kind {
    BLOCKS,
    TABLE,
    DIRECTORY,
    PINS,
    ROOT,
    /** Never stored, so that a restart finds these pages free. */
    ORDER
  }

  private SegmentLayout() {}

  public static int pagesFor(int bytes) {
    return (bytes + PAGE_BYTES - 1) >>> PAGE_BITS;
  }

  /** The pages that the words take, in a segment of this many. */
  public static int mapPages(int pages) {
    return pagesFor(pages * Long.BYTES);
  }

  public static int wordOffset(int page) {
    return page * Long.BYTES;
  }

  public static long word(Kind kind, int pages, int detail) {
    return (long) detail << 32 | (long) pages << 16 | (kind.ordinal() + 1);
  }

  public static boolean hasKind(long word) {
    return (word & 0xFFFF) >= 1 && (word & 0xFFFF) <= Kind.ROOT.ordinal() + 1;
  }

  public static Kind kind(long word) {
    return Kind.values()[(int) (word & 0xFFFF) - 1];
  }

  public static int pages(long word) {
    return (int) (word >>> 16) & 0xFFFF;
  }

  public static int detail(long word) {
    return (int) (word >>> 32) & 0xFFFF;
  }
}

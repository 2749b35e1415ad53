package dev.haechi.protocol.store;

/**
 * An entry of the directory. A table's memory only ever serves as a table, and each use of it has a
 * new incarnation, so a client with an old entry finds out and harms nothing.
 *
 * <pre>
 *  63..32        29       28..24                       23..0
 *  incarnation   sealed   hash bits that its keys share   page
 * </pre>
 */
public final class TableRef {
  private static final long SEALED = 1L << 29;

  private TableRef() {}

  public static long of(long address, int depth, int incarnation) {
    return (long) incarnation << 32 | (long) depth << 24 | address >>> SegmentLayout.PAGE_BITS;
  }

  public static long address(long ref) {
    return (ref & 0xFFFFFF) << SegmentLayout.PAGE_BITS;
  }

  public static int depth(long ref) {
    return (int) (ref >>> 24) & 31;
  }

  public static int incarnation(long ref) {
    return (int) (ref >>> 32);
  }

  /** Whether the table's shard is closed to clients on this node. */
  public static boolean isSealed(long ref) {
    return (ref & SEALED) != 0;
  }

  public static long sealed(long ref, boolean sealed) {
    return sealed ? ref | SEALED : ref & ~SEALED;
  }
}

package dev.haechi.protocol.store;

/**
 * The first word of every block: who has the block, and which of its contents this is. The
 * generation goes up before any other byte of the block changes.
 *
 * <pre>
 *  63..62                           61..48            47..0
 *  0 free, 1 held, 2 written        holder's number   generation
 * </pre>
 */
public final class Stamp {
  private static final int STATE_SHIFT = 62;
  private static final int HOLDER_SHIFT = 48;
  private static final long HELD = 1;
  private static final long WRITTEN = 2;
  private static final long GENERATION_MASK = (1L << HOLDER_SHIFT) - 1;

  private Stamp() {}

  /** The node has the block. */
  public static long free(long generation) {
    return generation & GENERATION_MASK;
  }

  /** A holder keeps the block for a later write. */
  public static long held(int holder, long generation) {
    return HELD << STATE_SHIFT | (long) holder << HOLDER_SHIFT | (generation & GENERATION_MASK);
  }

  /** The block is in the index, or is pinned on its way in or out. */
  public static long written(long generation) {
    return WRITTEN << STATE_SHIFT | (generation & GENERATION_MASK);
  }

  public static boolean isFree(long stamp) {
    return stamp >>> STATE_SHIFT == 0;
  }

  public static boolean isHeld(long stamp) {
    return stamp >>> STATE_SHIFT == HELD;
  }

  public static boolean isWritten(long stamp) {
    return stamp >>> STATE_SHIFT == WRITTEN;
  }

  /** Whether a stamp is that of a written block whose generation ends in a tag's bits. */
  public static boolean isWrittenWith(long stamp, long tagMask, long tag) {
    return (stamp & (3L << STATE_SHIFT | tagMask)) == (WRITTEN << STATE_SHIFT | tag);
  }

  public static int holder(long stamp) {
    return (int) (stamp >>> HOLDER_SHIFT) & 0x3FFF;
  }

  public static long generation(long stamp) {
    return stamp & GENERATION_MASK;
  }

  public static long next(long generation) {
    return (generation + 1) & GENERATION_MASK;
  }

  /** Whether a block that was stamped {@code before} still has the same contents. */
  public static boolean sameContents(long before, long after) {
    return ((before ^ after) & GENERATION_MASK) == 0 && !isFree(after);
  }
}

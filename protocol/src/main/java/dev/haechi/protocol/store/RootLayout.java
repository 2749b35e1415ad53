package dev.haechi.protocol.store;

/**
 * The span at page 1 of segment 0, from which all else is found. Only the node writes it. The
 * constants are addresses.
 *
 * <pre>
 *    0  "HAECHI", then the format version in 16 bits
 *    8  hash seed            16  index dimensions      24  sealed shards, one bit each
 *   64  directory: its address, plus its depth in the low 5 bits
 *   72  one more than the highest holder's number so far
 *  128  journal: phase, the table's hash prefix, an unused word, the low and high new tables
 *  192  keys, and bytes, of holders that have left; then whether those need a recount
 * 4096  for each holder, the address of its pins, or 0
 * </pre>
 */
public final class RootLayout {
  public static final int VERSION = 1;
  public static final int PAGES = 2;
  public static final int MAX_HOLDERS = 3584;
  public static final int MAX_DEPTH = 22;

  public static final long ADDRESS = SegmentLayout.PAGE_BYTES;
  public static final long MAGIC = ADDRESS;
  public static final long SEED = ADDRESS + 8;
  public static final long DIMENSIONS = ADDRESS + 16;
  public static final long SEALED_SHARDS = ADDRESS + 24;
  public static final long DIRECTORY = ADDRESS + 64;
  public static final long HOLDER_COUNT = ADDRESS + 72;
  public static final long JOURNAL_PHASE = ADDRESS + 128;
  public static final long JOURNAL_PREFIX = ADDRESS + 136;
  public static final long JOURNAL_LOW = ADDRESS + 152;
  public static final long JOURNAL_HIGH = ADDRESS + 160;
  public static final long SETTLED_KEYS = ADDRESS + 192;
  public static final long SETTLED_BYTES = ADDRESS + 200;
  public static final long RECOUNT = ADDRESS + 208;

  public static final long PHASE_IDLE = 0;
  public static final long PHASE_FREEZING = 1;
  public static final long PHASE_COMMITTED = 2;
  public static final long PHASE_UNSEALING = 3;

  private static final long HAECHI = 0x4948_4345_4148L;

  private RootLayout() {}

  public static long magic() {
    return (long) VERSION << 48 | HAECHI;
  }

  /** The format version in a magic word, or -1 if the word is not Haechi's. */
  public static int version(long magic) {
    return (magic & 0xFFFF_FFFF_FFFFL) == HAECHI ? (int) (magic >>> 48) : -1;
  }

  public static long holderAddress(int holder) {
    return ADDRESS + 4096 + (long) holder * Long.BYTES;
  }

  public static long directory(long address, int depth) {
    return address | depth;
  }

  public static long directoryAddress(long directory) {
    return directory & ~31L;
  }

  public static int directoryDepth(long directory) {
    return (int) directory & 31;
  }

  /** A hash's place in a directory of this depth, which is never 0. */
  public static int directoryIndex(long hash, int depth) {
    return (int) (hash >>> (Long.SIZE - depth));
  }
}

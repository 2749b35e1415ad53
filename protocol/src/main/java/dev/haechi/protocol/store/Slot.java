package dev.haechi.protocol.store;

/**
 * One word of the index. Within one incarnation of its table a slot belongs to the first key that
 * took it, for good: a delete leaves a tombstone that only that key can take again. So two inserts
 * of one key always meet at one slot.
 *
 * <pre>
 *             63     62..58    57..50       49..17         16..0
 * live       frozen  reach>0  fingerprint  address / 32    tag
 * tombstone  frozen  0        1 | low 57 bits of the key's hash
 * empty      frozen  0        0 | the table's incarnation
 * </pre>
 *
 * <p>The reach bounds the record's length, so that one READ fetches it. The tag is the low bits of
 * the block's generation.
 */
public final class Slot {
  public static final int BYTES = 8;
  public static final int TAG_BITS = 17;
  public static final int FINGERPRINT_SHIFT = 50;

  private static final long FROZEN = 1L << 63;
  private static final int REACH_SHIFT = 58;
  private static final long REACH_MASK = 31L << REACH_SHIFT;
  private static final long TOMBSTONE = 1L << 57;
  private static final long ADDRESS_MASK = ((1L << 33) - 1) << TAG_BITS;
  private static final int ADDRESS_SHIFT = TAG_BITS - 5;
  private static final int[] REACH_BYTES = {
    0, 128, 192, 256, 384, 512, 768, 1024, 1280, 1536, 2304, 3072, 4352, 6144, 8704, 12288, 17408,
    24576, 34816, 49152, 67584, 98304, 135168, 270336, 540672, 1056768, 2105344, 4202496, 8396800,
    16785408
  };

  private Slot() {}

  public static long live(long hash, long address, int recordBytes, int tag) {
    return liveWithin(reach(recordBytes), hash, address, tag);
  }

  /** As {@link #live}, with a {@link #reach} that is known. */
  public static long liveWithin(long reach, long hash, long address, int tag) {
    return reach | (hash & 0xFF) << FINGERPRINT_SHIFT | address << ADDRESS_SHIFT | tag;
  }

  /** The bits of a slot that bound a record of this length. */
  public static long reach(int recordBytes) {
    long reach = 1;
    while (REACH_BYTES[(int) reach] < recordBytes) {
      reach++;
    }
    return reach << REACH_SHIFT;
  }

  public static long tombstone(long hash) {
    return TOMBSTONE | (hash & (TOMBSTONE - 1));
  }

  public static long empty(int incarnation) {
    return Integer.toUnsignedLong(incarnation);
  }

  public static boolean isLive(long slot) {
    return (slot & REACH_MASK) != 0;
  }

  /**
   * Whether a slot is live and not frozen. It is then the truth, whichever table it is in by now.
   */
  public static boolean isCurrent(long slot) {
    return slot >= 1L << REACH_SHIFT;
  }

  public static boolean isEmpty(long slot) {
    return (slot & (REACH_MASK | TOMBSTONE)) == 0;
  }

  public static boolean isFrozen(long slot) {
    return slot < 0;
  }

  public static long frozen(long slot) {
    return slot | FROZEN;
  }

  public static long thawed(long slot) {
    return slot & ~FROZEN;
  }

  /** Whether a live slot may be that of a key with this hash. */
  public static boolean mayHold(long slot, long hash) {
    return (byte) (slot >>> FINGERPRINT_SHIFT) == (byte) hash;
  }

  public static long address(long slot) {
    return (slot & ADDRESS_MASK) >>> ADDRESS_SHIFT;
  }

  public static int tag(long slot) {
    return (int) slot & ((1 << TAG_BITS) - 1);
  }

  /** The longest that a slot can claim a record of up to this many bytes to be. */
  public static int readBound(int recordBytes) {
    return reachBytes(live(0, 0, Math.min(recordBytes, REACH_BYTES[REACH_BYTES.length - 1]), 0));
  }

  /** A length that the record does not exceed. */
  public static int reachBytes(long slot) {
    int reach = (int) ((slot & REACH_MASK) >>> REACH_SHIFT);
    return REACH_BYTES[Math.min(reach, REACH_BYTES.length - 1)];
  }
}

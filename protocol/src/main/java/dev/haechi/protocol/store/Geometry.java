package dev.haechi.protocol.store;

/**
 * The dimensions of a keyspace's index, fixed when it is created, and the layout of one table. A
 * key lives within the window of slots that starts at its home bucket.
 *
 * <pre>
 *  0             incarnation
 *  8             one byte, set by whoever stores a record that expires
 * 64             slots, in buckets of 8, one cache line each
 * 64 + 8 slots   one byte for each slot: its mark, which a cache's clients set and its node clears
 * </pre>
 *
 * @param seed of the key hash
 * @param slots in a table
 * @param windowSlots how far from its home a key may be
 * @param tagBits how many bits of a generation a slot keeps
 */
public record Geometry(long seed, int slots, int windowSlots, int tagBits) {
  public static final int TABLE_PAGES = 2;
  public static final int INCARNATION = 0;
  public static final int EXPIRING = 8;
  public static final int SLOTS = 64;
  public static final byte MARK_WRITTEN = 1;
  public static final byte MARK_READ = 3;

  private static final int BUCKET_SLOTS = 8;
  private static final int MAX_SLOTS = 3584;

  public Geometry {
    if (slots % BUCKET_SLOTS != 0
        || windowSlots % BUCKET_SLOTS != 0
        || windowSlots < BUCKET_SLOTS
        || slots < windowSlots
        || slots > MAX_SLOTS
        || tagBits < 1
        || tagBits > Slot.TAG_BITS) {
      throw new IllegalArgumentException(
          "no index has %d slots, a window of %d and tags of %d bits"
              .formatted(slots, windowSlots, tagBits));
    }
  }

  /** What a node uses. Tests use smaller tables and tags, to meet growth and wrapping often. */
  public static Geometry standard(long seed) {
    return new Geometry(seed, MAX_SLOTS, 64, Slot.TAG_BITS);
  }

  /** The inverse of {@link #dimensions}. */
  public static Geometry of(long seed, long dimensions) {
    return new Geometry(
        seed,
        (int) dimensions & 0xFFFF,
        (int) (dimensions >>> 16) & 0xFFFF,
        (int) (dimensions >>> 32));
  }

  /** All but the seed, in one word. */
  public long dimensions() {
    return (long) tagBits << 32 | (long) windowSlots << 16 | slots;
  }

  public long hash(byte[] key, int length) {
    return KeyHash.of(seed, key, length);
  }

  /** The first slot of a key's window. */
  public int home(long hash) {
    return (int) homeBucket(hash, homes()) * BUCKET_SLOTS;
  }

  /** How many buckets a window can start at. */
  public int homes() {
    return ((slots - windowSlots) >> 3) + 1;
  }

  /** The bucket of {@link #home}, for a caller that keeps the number of {@link #homes}. */
  public static long homeBucket(long hash, int homes) {
    return (((hash >>> 8) & 0xFFFFFFFFL) * homes) >>> 32;
  }

  /** An insert this far from home asks the node to rebuild the table. */
  public int crowdedSlots() {
    return windowSlots / 2;
  }

  public int tag(long generation) {
    return (int) generation & ((1 << tagBits) - 1);
  }

  public long slotAddress(long table, int index) {
    return table + SLOTS + (long) index * Slot.BYTES;
  }

  public long markAddress(long table, int index) {
    return slotAddress(table, slots) + index;
  }
}

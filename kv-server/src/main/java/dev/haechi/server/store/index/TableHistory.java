package dev.haechi.server.store.index;

/**
 * What eviction remembers about one table's keys. It is on the node's heap, where no client's mark
 * overwrites it, and a restart forgets it.
 */
public final class TableHistory {
  /** How many uses of an evicted key are remembered. */
  private static final int MAX_USES = 7;

  /** About four for each key of a table. */
  private static final int EVICTED_BITS = 13;

  private static final int CHECK_BITS = 5;
  private static final long SPREAD = 0x9E3779B97F4A7C15L;

  /** For each slot, a word of the eviction policy's; 0 until it has seen a key there. */
  public final short[] slots;

  /** How often the policy has looked at the table. */
  public int visits;

  // Five bits of an evicted key's hash above three of its uses. A later key takes its place.
  private final byte[] evicted;

  TableHistory(int slotCount) {
    slots = new short[slotCount];
    evicted = new byte[1 << EVICTED_BITS];
  }

  /** The history of a table that replaces this one, whose keys have yet to be given their slots. */
  TableHistory successor() {
    TableHistory next = new TableHistory(slots.length);
    next.visits = visits;
    System.arraycopy(evicted, 0, next.evicted, 0, evicted.length);
    return next;
  }

  public void noteEvicted(long hash, int uses) {
    evicted[place(hash)] = (byte) (check(hash) << 3 | Math.min(uses, MAX_USES));
  }

  /** The uses that were noted when a key was evicted; 0 if none is remembered. */
  public int usesBeforeEviction(long hash) {
    int entry = evicted[place(hash)] & 0xFF;
    return entry >>> 3 == check(hash) ? entry & MAX_USES : 0;
  }

  private static int place(long hash) {
    return (int) (hash * SPREAD >>> (Long.SIZE - EVICTED_BITS));
  }

  private static int check(long hash) {
    return (int) hash & ((1 << CHECK_BITS) - 1);
  }
}

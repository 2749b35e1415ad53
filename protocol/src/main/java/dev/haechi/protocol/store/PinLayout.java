package dev.haechi.protocol.store;

import dev.haechi.protocol.Transport;

/**
 * The page in which a holder says which blocks its writes in flight are using. A pinned block's tag
 * never wraps and the node never takes it back, so a CAS that wakes after any pause cannot match a
 * later record. After a death, the pins name every block whose fate is in doubt.
 *
 * <pre>
 * line 0    how many lines are in use
 * line 1..   0  the slot word of the record being written
 *            8  the slot words of up to four records that it may replace
 *           40  keys added, and at 48 bytes added, by all writes of this line
 *           56  how often those two have changed
 * </pre>
 */
public final class PinLayout {
  public static final int LINE_BYTES = 64;
  public static final int MAX_LINES = SegmentLayout.PAGE_BYTES / LINE_BYTES - 1;
  public static final int LINE_COUNT = 0;
  public static final int FRESH = 0;
  public static final int CANDIDATES = 4;
  public static final int PINS = CANDIDATES + 1;
  public static final int KEYS = 40;
  public static final int BYTES = 48;
  public static final int CHANGES = 56;

  private PinLayout() {}

  /**
   * How many lines a session has: one for each thread that writes, and over rdma more for batches.
   */
  public static int lines(Transport transport) {
    return transport == Transport.RDMA ? MAX_LINES : 32;
  }

  public static long line(long page, int line) {
    return page + (line + 1L) * LINE_BYTES;
  }

  public static long candidate(long line, int candidate) {
    return line + (candidate + 1L) * Long.BYTES;
  }
}

package dev.haechi.protocol.qos;

/**
 * The paper's global pool, which all clients of a node share. It holds {@code GRANTED - CLAIMED}
 * whole tokens. The paper has one word; a CPU's store and a NIC's FAA on one word can lose either.
 *
 * <pre>
 *   0 GRANTED  written by the monitor
 *  64 CLAIMED  added to by engines, by FAA only
 * </pre>
 */
public final class PoolPage {
  public static final int BYTES = 128;
  public static final int GRANTED = 0;
  public static final int CLAIMED = 64;

  /** The tokens that one FAA asks for. */
  public static final long BATCH = 1000;

  private PoolPage() {}
}

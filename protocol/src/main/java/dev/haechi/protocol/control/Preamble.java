package dev.haechi.protocol.control;

/** The first 8 bytes in each direction, in every version: "haechi", then the protocol's version. */
public final class Preamble {
  public static final int BYTES = 8;

  /**
   * The newest version. A node answers with the lower of the peer's and its own. A node of version
   * 1 hangs up on any other, so a newer peer connects to it again.
   */
  public static final int VERSION = 2;

  /** The version of the first release, whose replies have no numbers and come in order. */
  public static final int IN_ORDER = 1;

  private static final long HAECHI = 0x6968_6365_6168L;

  private Preamble() {}

  public static long of(int version) {
    return (long) version << 48 | HAECHI;
  }

  /** The version in a preamble, or -1 if the peer is not Haechi. */
  public static int version(long preamble) {
    return (preamble & 0xFFFF_FFFF_FFFFL) == HAECHI ? (int) (preamble >>> 48) : -1;
  }
}

package dev.haechi.protocol.qos;

/**
 * Whole tokens together with the period in which they count, so that a late reader cannot take them
 * for another period's.
 *
 * <pre>
 *  63      48 47                     0
 *  +---------+------------------------+
 *  | period  | tokens                 |
 *  +---------+------------------------+
 * </pre>
 */
public final class PeriodTokens {
  private static final int TOKEN_BITS = 48;

  /** The most tokens that a word holds, which stands for no limit. */
  public static final long MAX = (1L << TOKEN_BITS) - 1;

  private PeriodTokens() {}

  public static long of(long period, long tokens) {
    return period << TOKEN_BITS | Math.max(0, Math.min(MAX, tokens));
  }

  /** The low 16 bits of the period's number. */
  public static int period(long word) {
    return (int) (word >>> TOKEN_BITS);
  }

  public static long tokens(long word) {
    return word & MAX;
  }
}

package dev.haechi.protocol.qos;

/**
 * The paper's one-sided report: the whole tokens that a client still holds, and those that it has
 * spent in this period. Both saturate.
 *
 * <pre>
 *  63    60 59                30 29                 0
 *  +-------+--------------------+--------------------+
 *  | period| residual           | completed          |
 *  +-------+--------------------+--------------------+
 * </pre>
 */
public final class PaperReport {
  private static final int FIELD_BITS = 30;
  private static final long FIELD = (1L << FIELD_BITS) - 1;
  private static final int PERIOD_SHIFT = 2 * FIELD_BITS;

  private PaperReport() {}

  public static long of(long period, long residual, long completed) {
    return period << PERIOD_SHIFT | field(residual) << FIELD_BITS | field(completed);
  }

  /** Whether the report is about this period. The word 0 is no report. */
  public static boolean isOf(long word, long period) {
    return word != 0 && (word ^ (period << PERIOD_SHIFT)) >>> PERIOD_SHIFT == 0;
  }

  public static long residual(long word) {
    return (word >>> FIELD_BITS) & FIELD;
  }

  public static long completed(long word) {
    return word & FIELD;
  }

  private static long field(long tokens) {
    return Math.max(0, Math.min(FIELD, tokens));
  }
}

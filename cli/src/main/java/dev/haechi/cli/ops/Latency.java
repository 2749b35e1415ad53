package dev.haechi.cli.ops;

import java.math.BigDecimal;
import java.math.MathContext;
import org.jspecify.annotations.Nullable;

/** The time of a call, for people. */
public final class Latency {
  private static final MathContext THREE_DIGITS = new MathContext(3);

  private Latency() {}

  /** Such as {@code 85us} or {@code 1.25ms}, or a dash for none. */
  public static String ofMs(@Nullable Double ms) {
    if (ms == null) {
      return "-";
    }
    return ms < 1 ? digits(ms * 1e3) + "us" : ms < 1e3 ? digits(ms) + "ms" : digits(ms / 1e3) + "s";
  }

  private static String digits(double value) {
    return BigDecimal.valueOf(value).round(THREE_DIGITS).stripTrailingZeros().toPlainString();
  }
}

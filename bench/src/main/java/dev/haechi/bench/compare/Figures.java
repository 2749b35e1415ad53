package dev.haechi.bench.compare;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;

/** Numbers as the tables and plots show them. */
final class Figures {
  private Figures() {}

  /** Three significant digits at most. */
  static String plain(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }

  static String rate(double value) {
    if (value >= 999_500) {
      return plain(value / 1e6) + "M";
    }
    return value >= 999.5 ? plain(value / 1e3) + "k" : plain(value);
  }

  static String fixed(double value, int decimals) {
    return String.format(Locale.ROOT, "%." + decimals + "f", value);
  }
}

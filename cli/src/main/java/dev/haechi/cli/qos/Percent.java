package dev.haechi.cli.qos;

import java.util.Locale;

/** Ratios as people read them. */
public final class Percent {
  private Percent() {}

  public static String of(double ratio) {
    return String.format(Locale.ROOT, "%.1f%%", 100 * ratio);
  }
}

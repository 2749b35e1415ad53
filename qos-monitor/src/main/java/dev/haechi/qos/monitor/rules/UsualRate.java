package dev.haechi.qos.monitor.rules;

/**
 * What best-effort work does without a {@link Ceiling}, in tokens a second. That cannot be seen
 * under one, so it is lifted for a moment: when more tenants press than before, soon after the rate
 * has risen, and once a minute. Otherwise a tenant would be held to a part of what it did before
 * its code was compiled, or its load had grown.
 */
public final class UsualRate {
  /** It follows a rise at once, and a fall slowly: a ceiling tends to begin in a host's stall. */
  private static final double FALL_SECONDS = 1;

  /** Four times the time over which a tenant's rate is averaged. */
  private static final double LOOK_SECONDS = 0.2;

  /** A rate that has risen by this factor may still be rising. */
  private static final double RISE = 1.1;

  private static final double SOON_SECONDS = 0.5;

  /** A look may cost the service a period, and it may miss one in twenty. */
  private static final double RARELY_SECONDS = 60;

  private double value;
  private double beforeRise;
  private double untilLookSeconds = RARELY_SECONDS;
  private int seenPressing;
  private double lookLeftSeconds;

  /**
   * Advances by one tick, and gives the ceiling that applies to it.
   *
   * @param pressing the backlogged tenants that have no latency target
   */
  public double advance(double rate, int pressing, double ceiling, double seconds) {
    lookLeftSeconds -= seconds;
    untilLookSeconds -= seconds;
    if (pressing > seenPressing || untilLookSeconds <= 0) {
      lookLeftSeconds = LOOK_SECONDS;
      untilLookSeconds = RARELY_SECONDS;
    }
    seenPressing = ceiling == 1 ? pressing : Math.max(seenPressing, pressing);
    value =
        Math.max(rate, ceiling == 1 ? value * (1 - Math.min(1, seconds / FALL_SECONDS)) : value);
    if (value > RISE * beforeRise) {
      beforeRise = value;
      untilLookSeconds = Math.min(untilLookSeconds, SOON_SECONDS);
    }
    beforeRise = Math.min(beforeRise, value);
    return lookLeftSeconds > 0 ? 1 : ceiling;
  }

  public double value() {
    return value;
  }
}

package dev.haechi.qos.monitor.rules;

/**
 * What best-effort work does without a {@link Ceiling}, in tokens a second. That cannot be seen
 * under one, so it is lifted for a moment when more tenants press than before. Otherwise one that
 * began under a ceiling would be held to a part of nothing.
 */
public final class UsualRate {
  /** It follows a rise at once, and a fall slowly: a ceiling tends to begin in a host's stall. */
  private static final double FALL_SECONDS = 1;

  /** Four times the time over which a tenant's rate is averaged. */
  private static final double LOOK_SECONDS = 0.2;

  private double value;
  private int seenPressing;
  private double lookLeftSeconds;

  /**
   * Advances by one tick, and gives the ceiling that applies to it.
   *
   * @param pressing the backlogged tenants that have no latency target
   */
  public double advance(double rate, int pressing, double ceiling, double seconds) {
    lookLeftSeconds = pressing > seenPressing ? LOOK_SECONDS : lookLeftSeconds - seconds;
    seenPressing = ceiling == 1 ? pressing : Math.max(seenPressing, pressing);
    value =
        Math.max(rate, ceiling == 1 ? value * (1 - Math.min(1, seconds / FALL_SECONDS)) : value);
    return lookLeftSeconds > 0 ? 1 : ceiling;
  }

  public double value() {
    return value;
  }
}

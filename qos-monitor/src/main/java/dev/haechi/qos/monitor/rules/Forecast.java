package dev.haechi.qos.monitor.rules;

/**
 * Spreads a burst that comes with every period across that period. Served at its full share, a
 * small burst ends early, and tenants that are bound by their clients or limits cannot use what it
 * then leaves. So once the same burst has come twice and capacity was lost that way, the next is
 * served just fast enough, though never below the reservation. One wrong forecast ends it.
 */
public final class Forecast {
  /** A burst must begin in this first part of the period. */
  private static final double EARLY = 0.02;

  /** It is planned to end at this part of the period, so that its end can be seen. */
  private static final double PLANNED_END = 0.99;

  private static final double SAME = 0.02;

  /**
   * Capacity was lost if the best round reached the first part of it, and the period not the
   * second.
   */
  private static final double FULL = 0.98;

  private static final double WELL_USED = 0.995;

  private final double periodSeconds;
  private double lastBurst;
  private boolean spreading;
  private double elapsedSeconds;
  private double spent;
  private boolean beganEarly;
  private boolean ended;
  private boolean resumed;

  public Forecast(double periodSeconds) {
    this.periodSeconds = periodSeconds;
  }

  public void advance(Reading tenant, double seconds) {
    elapsedSeconds += seconds;
    spent += tenant.spent;
    if (elapsedSeconds <= EARLY * periodSeconds) {
      beganEarly |= tenant.backlogged;
    } else {
      resumed |= ended && tenant.spent > 0;
      ended |= !tenant.backlogged;
    }
  }

  /** The tokens a second that finish the expected burst in time, or infinity. */
  public double rate(double credit) {
    double leftSeconds = PLANNED_END * periodSeconds - elapsedSeconds;
    return spreading && spent < lastBurst && leftSeconds > 0
        ? Math.max(0, lastBurst - spent - credit) / leftSeconds
        : Double.POSITIVE_INFINITY;
  }

  /**
   * Ends a period.
   *
   * @param leftWork whether some tenant is still backlogged
   * @param used the period's rate, as a part of the estimate
   * @param peak the same of its best round
   */
  public void endPeriod(Reading tenant, boolean leftWork, double used, double peak) {
    boolean wasted = leftWork && peak > FULL && used < WELL_USED;
    boolean loaded = used > 0.5;
    boolean burst = beganEarly && !resumed && (ended || (spreading && !tenant.waiting));
    boolean same = burst && Math.abs(spent - lastBurst) <= SAME * lastBurst;
    spreading = same && (wasted || (spreading && loaded));
    lastBurst = burst ? spent : 0;
    elapsedSeconds = 0;
    spent = 0;
    beganEarly = false;
    ended = false;
    resumed = false;
  }
}

package dev.haechi.qos.monitor.rules;

/**
 * What the node delivers when it is full, in tokens a second. Any period can raise it. Only a
 * period with signs of a full node lowers it, so idle time and slow clients do not.
 */
public final class Estimate {
  /** The part of a period in which tenants must have waited for the supply. */
  private static final double THROTTLED_PART = 0.15;

  /** Below this part of what the same tenants did before, the node has slowed. */
  private static final double SLOWED = 0.97;

  private final double most;
  private double value;
  private double throttledTokens;
  private double throttledSeconds;

  public Estimate(double first, double most) {
    this.value = first;
    this.most = most;
  }

  /** A round counts if the supply, and no tenant that might be slow, was what bounded it. */
  public void endRound(Round round) {
    if (round.throttled && round.stuck == 0 && !round.tooSlow && !round.understated) {
      throttledTokens += round.served;
      throttledSeconds += round.seconds;
    }
  }

  /**
   * Ends a period.
   *
   * @param total the rate of all tenants
   * @param shown the same, with their best recent rate for those that pressed with tokens in hand
   */
  public void endPeriod(double seconds, double total, double shown) {
    if (throttledSeconds >= THROTTLED_PART * seconds && throttledTokens > 0) {
      value = throttledTokens / throttledSeconds;
    } else if (total < SLOWED * shown && shown >= value / 2) {
      value = total;
    }
    value = Math.max(1, Math.min(most, Math.max(value, total)));
    throttledTokens = 0;
    throttledSeconds = 0;
  }

  public double value() {
    return value;
  }
}

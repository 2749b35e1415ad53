package dev.haechi.qos.monitor;

import java.util.Collection;

/**
 * What the node delivers when it is full, in tokens a second. Any period can raise it. Only a
 * period with signs of a full node lowers it, so idle time and slow clients do not.
 */
final class Estimate {
  /** The part of a period in which tenants must have waited for the supply. */
  private static final double THROTTLED_PART = 0.15;

  private static final double SLOWED = 0.97;
  private static final double PEAK_DECAY = 0.99;

  private final double ceiling;
  private double value;
  private double throttledTokens;
  private double throttledSeconds;

  Estimate(MonitorSettings settings) {
    this.value = settings.firstEstimate();
    this.ceiling = settings.auto() ? Double.POSITIVE_INFINITY : value;
  }

  void endRound(double served, double seconds, boolean throttled) {
    if (throttled) {
      throttledTokens += served;
      throttledSeconds += seconds;
    }
  }

  void endPeriod(double seconds, Collection<Tenant> tenants) {
    double total = 0;
    double shown = 0;
    for (Tenant tenant : tenants) {
      double rate = tenant.share.periodServed / seconds;
      boolean pressed = tenant.ledger.pressedFreely(seconds);
      total += rate;
      shown += pressed ? Math.max(rate, tenant.share.peakRate) : rate;
      tenant.share.peakRate = Math.max(rate, PEAK_DECAY * tenant.share.peakRate);
      tenant.share.periodServed = 0;
    }
    if (throttledSeconds >= THROTTLED_PART * seconds && throttledTokens > 0) {
      value = throttledTokens / throttledSeconds;
    } else if (total < SLOWED * shown && shown >= value / 2) {
      // Tenants that have shown that they can load the node now run slower, with tokens in hand.
      value = total;
    }
    value = Math.max(1, Math.min(ceiling, Math.max(value, total)));
    throttledTokens = 0;
    throttledSeconds = 0;
  }

  double value() {
    return value;
  }
}

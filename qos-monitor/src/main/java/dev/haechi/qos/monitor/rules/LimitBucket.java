package dev.haechi.qos.monitor.rules;

/**
 * Keeps a tenant under its limit in every window of one period. Tokens that were granted and not
 * yet spent count against the bucket's size, so a window holds at most the limit, {@link
 * Stock#BURST} of it and one token.
 */
public final class LimitBucket {
  /** Tokens that are on their way at a period's end, which must not count as spent in it. */
  private static final double IN_TRANSIT = 0.004;

  /** Less than a token cannot be spent, so the next period's first may be saved up. */
  private static final double UNSPENDABLE = 0.9;

  private final double periodSeconds;
  private double tokens = 1;
  private long filledNs;

  public LimitBucket(double periodSeconds, long nowNs) {
    this.periodSeconds = periodSeconds;
    this.filledNs = nowNs;
  }

  /** The tokens that may be granted now, to a tenant that holds {@code unspent} already. */
  public double available(Reading tenant, double unspent, long nowNs) {
    double seconds = (nowNs - filledNs) / 1e9;
    filledNs = nowNs;
    if (Double.isInfinite(tenant.limit)) {
      return Double.POSITIVE_INFINITY;
    }
    double size = 1 + Stock.BURST * tenant.limit * periodSeconds;
    // What it has just spent lay unspent until a moment ago, so the idle time before made no room.
    double refill =
        Math.min(tenant.limit * seconds, Math.max(0, size - unspent - tenant.served - tokens));
    tokens = Math.max(-size, Math.min(size - unspent, tokens + refill - tenant.selfGranted));
    return Math.max(0, tokens);
  }

  /**
   * What is left of one period's limit. A cluster's controller moves a limit between nodes all the
   * time, and counts on whole periods.
   */
  public double leftInPeriod(Reading tenant, double spentInPeriod) {
    double inPeriod = tenant.limit * periodSeconds;
    return Math.max(
        0,
        Math.ceil(inPeriod) + inPeriod * IN_TRANSIT + UNSPENDABLE - spentInPeriod - tenant.credit);
  }

  /** Takes granted tokens out, or with a negative amount puts revoked ones back. */
  public void take(Reading tenant, double granted) {
    tokens = Double.isInfinite(tenant.limit) ? 1 : tokens - granted;
  }
}

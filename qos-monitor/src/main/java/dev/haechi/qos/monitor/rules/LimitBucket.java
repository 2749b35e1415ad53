package dev.haechi.qos.monitor.rules;

/**
 * Keeps a tenant under its limit in every window of one period. Tokens that were granted and not
 * yet spent count against the bucket's size, so a window holds at most the limit, {@link
 * Stock#BURST} of it and one token.
 */
public final class LimitBucket {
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
    double size = size(tenant);
    // What it has just spent lay unspent until a moment ago, so the idle time before made no room.
    double refill =
        Math.min(tenant.limit * seconds, Math.max(0, size - unspent - tenant.served - tokens));
    tokens = Math.max(-size, Math.min(size - unspent, tokens + refill - tenant.selfGranted));
    return Math.max(0, tokens);
  }

  /** What a tenant whose clients hold {@code credit} could spend at once, also if it is dormant. */
  public double savings(Reading tenant, double credit, long nowNs) {
    double refilled = credit + tokens + tenant.limit * (nowNs - filledNs) / 1e9;
    return Math.max(credit + tokens, Math.min(size(tenant), refilled));
  }

  /**
   * Adds to the savings, or takes from them. A dormant tenant's refill is counted in first.
   *
   * @return how much of the credit the savings no longer cover
   */
  public double transfer(Reading tenant, double amount, double credit, long nowNs) {
    tokens = Math.min(size(tenant), savings(tenant, credit, nowNs) + amount) - credit;
    filledNs = nowNs;
    return Math.max(0, -tokens);
  }

  /** Takes granted tokens out, or with a negative amount puts revoked ones back. */
  public void take(Reading tenant, double granted) {
    tokens = Double.isInfinite(tenant.limit) ? 1 : tokens - granted;
  }

  private double size(Reading tenant) {
    return 1 + Stock.BURST * tenant.limit * periodSeconds;
  }
}

package dev.haechi.qos.monitor;

/**
 * Keeps a tenant under its limit in every window of one period. Tokens that were granted and not
 * yet spent count against the bucket's size, so no saving-up anywhere can make a burst.
 */
final class LimitBucket {
  /** What an idle tenant may have saved, in periods of its limit. */
  private static final double IDLE_SAVINGS = 0.01;

  /** What a backlogged tenant may make up for after a stall. A window's allowance is 0.1. */
  private static final double CATCH_UP = 0.07;

  /** Tokens that are on their way at a period's end, which must not count as spent in it. */
  private static final double IN_TRANSIT = 0.004;

  /** Less than a token cannot be spent, so the next period's first may be saved up. */
  private static final double UNSPENDABLE = 0.9;

  private final double periodSeconds;
  private double tokens = 1;
  private long filledNs;
  private double knownLimit = Double.POSITIVE_INFINITY;

  /** What earlier limits allowed in this period beyond what the present one would have. */
  private double allowedEarlier;

  LimitBucket(double periodSeconds, long nowNs) {
    this.periodSeconds = periodSeconds;
    this.filledNs = nowNs;
  }

  /** The tokens that may be granted now, to a tenant that holds {@code unspent} already. */
  double available(Tenant tenant, double unspent, long nowNs, double leftSeconds) {
    double seconds = (nowNs - filledNs) / 1e9;
    filledNs = nowNs;
    followLimit(tenant, Math.max(0, periodSeconds - leftSeconds));
    if (Double.isInfinite(tenant.limit)) {
      return Double.POSITIVE_INFINITY;
    }
    double inPeriod = tenant.limit * periodSeconds;
    double size = 1 + inPeriod * (tenant.backlogged ? CATCH_UP : IDLE_SAVINGS);
    tokens = Math.min(size - unspent, tokens + tenant.limit * seconds - tenant.selfGranted);
    tokens = Math.max(tokens, -size);
    double leftInPeriod =
        Math.ceil(inPeriod) + inPeriod * IN_TRANSIT - tenant.ledger.spent() - tenant.share.credit();
    return Math.max(0, Math.min(tokens, leftInPeriod + allowedEarlier + UNSPENDABLE));
  }

  /** Takes granted tokens out, or with a negative amount puts revoked ones back. */
  void take(Tenant tenant, double granted) {
    tokens = Double.isInfinite(tenant.limit) ? 1 : tokens - granted;
  }

  void beginPeriod() {
    allowedEarlier = 0;
  }

  /**
   * A lower limit counts from now: applied to the whole period, it would stop the tenant. A
   * cluster's controller moves a limit between nodes all the time, and counts on whole periods.
   */
  private void followLimit(Tenant tenant, double elapsedSeconds) {
    if (tenant.limit < knownLimit && !tenant.overridden) {
      double granted = tenant.ledger.spent() + Math.max(0, tenant.share.credit());
      allowedEarlier = Math.max(0, granted - tenant.limit * elapsedSeconds);
    }
    knownLimit = tenant.limit;
  }
}

package dev.haechi.qos.monitor;

/**
 * What a tenant is promised.
 *
 * @param reservation the tokens a second that it is sure to get
 * @param limit the tokens a second that it never exceeds, or {@link #NO_LIMIT}
 * @param weight its share of what is contended
 * @param latencyNs its target for the 99th percentile of a call, or {@link #NO_TARGET}
 */
public record TenantPolicy(
    String name, long reservation, long limit, double weight, long latencyNs) {
  public static final long NO_LIMIT = Long.MAX_VALUE;
  public static final long NO_TARGET = 0;

  public TenantPolicy {
    if (reservation < 0 || limit < reservation || !(weight > 0) || Double.isInfinite(weight)) {
      throw new IllegalArgumentException(
          "a tenant needs 0 <= reservation <= limit and a positive weight, not %d, %d and %s"
              .formatted(reservation, limit, weight));
    }
  }

  /** A tenant with no latency target. */
  public TenantPolicy(String name, long reservation, long limit, double weight) {
    this(name, reservation, limit, weight, NO_TARGET);
  }
}

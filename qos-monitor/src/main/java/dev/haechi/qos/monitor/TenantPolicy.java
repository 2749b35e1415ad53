package dev.haechi.qos.monitor;

/**
 * What a tenant is promised.
 *
 * @param reservation the tokens a second that it is sure to get
 * @param limit the tokens a second that it never exceeds, or {@link #NO_LIMIT}
 * @param weight its share of what is contended
 */
public record TenantPolicy(String name, long reservation, long limit, double weight) {
  public static final long NO_LIMIT = Long.MAX_VALUE;

  public TenantPolicy {
    if (reservation < 0 || limit < reservation || !(weight > 0) || Double.isInfinite(weight)) {
      throw new IllegalArgumentException(
          "a tenant needs 0 <= reservation <= limit and a positive weight, not %d, %d and %s"
              .formatted(reservation, limit, weight));
    }
  }
}

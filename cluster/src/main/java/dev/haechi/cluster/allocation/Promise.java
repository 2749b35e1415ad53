package dev.haechi.cluster.allocation;

/**
 * What a tenant is promised across the cluster, in tokens a second.
 *
 * @param limit infinite if it has none
 */
public record Promise(double reservation, double limit) {
  boolean limited() {
    return limit != Double.POSITIVE_INFINITY;
  }
}

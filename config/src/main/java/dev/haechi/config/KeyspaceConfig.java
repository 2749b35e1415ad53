package dev.haechi.config;

import java.util.OptionalLong;

/**
 * What the tenants that share a keyspace say about it, taken together.
 *
 * @param memory the quota in bytes; empty means until the host has no more
 * @param reservationBytes what it is sure to get of the node's memory; 0 for nothing
 * @param weight the sum of its tenants' weights
 * @param ordered whether its keys can be scanned in order
 * @param copies how many nodes of a cluster hold each key
 */
public record KeyspaceConfig(
    String name,
    OptionalLong memory,
    WhenFull whenFull,
    long reservationBytes,
    double weight,
    boolean ordered,
    int copies) {
  public static final double LEAST_WEIGHT = TenantConfig.MIN_WEIGHT;

  /** A keyspace of which no tenant says anything. */
  public static KeyspaceConfig unlimited(String name) {
    return new KeyspaceConfig(name, OptionalLong.empty(), WhenFull.REJECT, 0, 1, false, 1);
  }

  /**
   * Whether only the node may write it, while shm and rdma clients still read it themselves. In a
   * cluster, copies ask for the same.
   */
  public boolean writesThroughNode() {
    return ordered;
  }
}

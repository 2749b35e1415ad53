package dev.haechi.cluster.allocation;

import org.jspecify.annotations.Nullable;

/**
 * What a node saw since the last round, in tokens a second. The arrays are indexed by tenant.
 *
 * @param node its id
 * @param keyShare the fraction of all keys that the node holds
 * @param demand above {@code served} if the tenant was kept waiting, and infinite if nobody knows
 *     by how much
 * @param throttled whether what kept it waiting was a lack of tokens. Over tcp, a synchronous
 *     caller looks backlogged on every node that it visits, and is throttled on one.
 * @param savings the unspent tokens of each limit at the end; null if the node does not say
 */
@SuppressWarnings("ArrayRecordComponent") // Read in bulk, and never compared.
public record NodeLoad(
    String node,
    double capacity,
    double keyShare,
    double[] served,
    double[] demand,
    boolean[] throttled,
    double @Nullable [] savings) {
  /** A load in which all waiting is for tokens. */
  public NodeLoad(String node, double capacity, double keyShare, double[] served, double[] demand) {
    this(
        node,
        capacity,
        keyShare,
        served,
        demand,
        new boolean[served.length],
        new double[served.length]);
    for (int tenant = 0; tenant < served.length; tenant++) {
      throttled[tenant] = waiting(tenant);
    }
  }

  boolean waiting(int tenant) {
    return demand[tenant] > served[tenant];
  }
}

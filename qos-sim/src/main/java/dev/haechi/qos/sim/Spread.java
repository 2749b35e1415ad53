package dev.haechi.qos.sim;

import java.util.List;

/**
 * How a tenant's demand is divided among the nodes of a cluster.
 *
 * @param skews for each period, the nodes' parts in any unit; the last holds, and none means even
 * @param synchronous whether each client makes one call after another, so that a wait at one node
 *     keeps it from all the others
 */
public record Spread(List<List<Double>> skews, boolean synchronous) {
  public static final Spread EVEN = new Spread(List.of(), false);

  public Spread {
    skews = List.copyOf(skews);
  }

  /** The fraction of the calls that goes to one of so many nodes. Both indexes count from 0. */
  double part(int period, int node, int nodes) {
    if (skews.isEmpty()) {
      return 1.0 / nodes;
    }
    List<Double> skew = skews.get(Math.min(period, skews.size() - 1));
    return skew.get(node) / skew.stream().mapToDouble(Double::doubleValue).sum();
  }
}

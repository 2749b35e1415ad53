package dev.haechi.cluster.allocation;

import static java.util.Objects.requireNonNull;

import java.util.List;

/**
 * Makes the nodes' parts of a limit act as one token bucket. While a synchronous caller waits at
 * one node, its savings on the others fill up and then lapse. So the controller keeps the bucket
 * that the whole limit would have, filled at the limit and drained by what all nodes served, and
 * each round deals its content to the nodes afresh. It moves tokens and raises no rate, so nothing
 * above the limit stands when a controller dies.
 */
final class LimitBalance {
  /** The bucket's size, in periods of the limit: what a window may hold on top, less a margin. */
  private static final double SIZE = 0.08;

  /**
   * The most of what has lapsed that one round gives back, in periods of the limit. A tenant may
   * have spent the nodes' full savings just before, and a window must hold both.
   */
  private static final double REFUND = 0.015;

  /** In tokens. A small limit loses this much to chance in most rounds. */
  private static final double LEAST_REFUND = 3;

  private final List<Promise> promises;
  private final double periodSeconds;
  private final double[] buckets;
  private boolean missedRound;

  LimitBalance(List<Promise> promises, long periodNs) {
    this.promises = promises;
    this.periodSeconds = periodNs / 1e9;
    this.buckets = new double[promises.size()];
  }

  /**
   * Adds a round, and fills in the transfers of the grants, whose limits are placed.
   *
   * @param complete whether every node has reported, so that all that was served is known
   */
  void deal(
      double seconds,
      List<NodeLoad> loads,
      double[] served,
      boolean complete,
      List<Allocation> grants) {
    if (!complete || loads.stream().anyMatch(load -> load.savings() == null)) {
      missedRound = true;
      return;
    }
    double[] saved = new double[buckets.length];
    double[] debts = new double[buckets.length];
    double[] placed = new double[buckets.length];
    for (int node = 0; node < loads.size(); node++) {
      double[] savings = requireNonNull(loads.get(node).savings());
      double[] limits = grants.get(node).limit();
      for (int tenant = 0; tenant < buckets.length; tenant++) {
        saved[tenant] += savings[tenant];
        debts[tenant] += savings[tenant] < 0 ? -savings[tenant] : 0;
        placed[tenant] += limits[tenant];
      }
    }
    // By tenant: the savings that are due for each unit of a node's limit, or NaN to leave them.
    double[] due = new double[buckets.length];
    for (int tenant = 0; tenant < buckets.length; tenant++) {
      boolean moves =
          promises.get(tenant).limited() && fill(tenant, seconds, served[tenant], saved[tenant]);
      due[tenant] =
          moves && placed[tenant] > 0
              ? (buckets[tenant] + debts[tenant]) / placed[tenant]
              : Double.NaN;
    }
    missedRound = false;
    for (int node = 0; node < loads.size(); node++) {
      double[] savings = requireNonNull(loads.get(node).savings());
      double[] limits = grants.get(node).limit();
      float[] transfers = requireNonNull(grants.get(node).transfer());
      for (int tenant = 0; tenant < buckets.length; tenant++) {
        if (!Double.isNaN(due[tenant])) {
          transfers[tenant] = (float) (due[tenant] * limits[tenant] - Math.max(0, savings[tenant]));
        }
      }
    }
  }

  /** Returns false for an idle tenant, which keeps a token on every node to start with. */
  private boolean fill(int tenant, double seconds, double served, double saved) {
    double limit = promises.get(tenant).limit();
    double size = SIZE * limit * periodSeconds;
    double tokens = buckets[tenant] + (limit - served) * seconds;
    // What was spent in a missed round is unknown, so only what the nodes still hold is sure.
    double refund = missedRound ? 0 : Math.max(LEAST_REFUND, REFUND * limit * periodSeconds);
    tokens = Math.min(tokens, saved + refund);
    buckets[tenant] = Math.min(size, Math.max(Math.min(0, saved) - size, tokens));
    return served > 0 || buckets[tenant] < size;
  }
}

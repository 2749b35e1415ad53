package dev.haechi.cluster.allocation;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Sets each tenant's weight on each node so that its rate across the cluster follows its weight.
 *
 * <p>A tenant's <i>level</i> is its rate on all nodes for each unit of weight. A node's level is
 * the mean of those that compete for its spare capacity. Each round, a local weight is multiplied
 * by {@code exp(gain * (1 - tenant's level / node's level))}. At rest, all that wait at a node have
 * one level, and nobody above it takes anything there. That is weighted max-min fairness, both for
 * a synchronous caller and for independent demands on the nodes, so the law need not know which it
 * has. The exponents add up, so a tenant also makes good what chance cost it in the round before.
 */
final class LocalWeights {
  /** Of its weight by key share, so that a tenant that is well off elsewhere is never shut out. */
  private static final double LEAST = 0.01;

  /**
   * A local weight stays within this factor of the tenant's weight times its part of the traffic
   * there. So one that has no effect cannot wind up, and a shift of keys is followed in one round.
   */
  private static final double PLAY = 2;

  /** A gain of 1 would correct a synchronous caller's error in one round, and 2 would oscillate. */
  private static final float LEAST_GAIN = 0.8f;

  /**
   * A node that carries little of an independent demand has little effect on its level. So the gain
   * grows while the error keeps its sign, and starts again when that turns.
   */
  private static final float GAIN_GROWTH = 1.1f;

  private static final float MOST_GAIN = 16;

  /** A tenant this near to its reservation or its limit is held there, and not by its weight. */
  private static final double NEAR = 0.03;

  private final List<Promise> promises;
  private final RecentLoads recent;
  private final double[] weight;
  private final boolean[] heldByWeight;
  private final Map<String, Steering> nodes = new HashMap<>();

  /** One node's weights, and their gains, each with the sign of its last error. */
  private static final class Steering {
    float[] weight;
    final float[] gain;

    Steering(float[] weight) {
      this.weight = weight;
      this.gain = new float[weight.length];
    }
  }

  LocalWeights(List<Promise> promises, RecentLoads recent) {
    this.promises = promises;
    this.recent = recent;
    this.weight = promises.stream().mapToDouble(Promise::weight).toArray();
    this.heldByWeight = new boolean[weight.length];
  }

  /** Returns the weights for each of the averaged loads, in their order. */
  float[][] next(List<NodeLoad> loads) {
    for (int tenant = 0; tenant < weight.length; tenant++) {
      Promise promise = promises.get(tenant);
      heldByWeight[tenant] =
          recent.total[tenant] > (1 + NEAR) * promise.reservation()
              && recent.total[tenant] < (1 - NEAR) * promise.limit();
    }
    nodes.keySet().removeIf(node -> !recent.knows(node));
    float[][] weights = new float[loads.size()][];
    for (int index = 0; index < loads.size(); index++) {
      NodeLoad load = loads.get(index);
      Steering node =
          nodes.computeIfAbsent(
              load.node(),
              id -> new Steering(Allocation.weightsByKeyShare(promises, load.keyShare())));
      steer(node, load);
      weights[index] = node.weight;
    }
    return weights;
  }

  private void steer(Steering node, NodeLoad load) {
    double served = 0;
    double byTraffic = 0;
    for (int tenant = 0; tenant < weight.length; tenant++) {
      if (competes(tenant, load)) {
        served += load.served()[tenant];
        byTraffic += weight[tenant] * part(tenant, load);
      }
    }
    // A new array, since the last one may still be on its way to the node.
    float[] next = new float[weight.length];
    double steered = 0;
    for (int tenant = 0; tenant < weight.length; tenant++) {
      if (served > 0 && load.demand()[tenant] > 0 && recent.total[tenant] > 0) {
        next[tenant] = step(node, tenant, served / byTraffic);
        steered += competes(tenant, load) ? next[tenant] : 0;
      } else {
        node.gain[tenant] = 0;
      }
    }
    double keyShare = Allocation.leastKeyShare(load.keyShare());
    for (int tenant = 0; tenant < weight.length; tenant++) {
      double part = part(tenant, load);
      double usual = Math.max(part, keyShare);
      double factor = load.waiting(tenant) ? part : usual;
      if (node.gain[tenant] != 0) {
        // The errors fix only the competitors' ratios. Together they weigh what their traffic does.
        factor = next[tenant] * byTraffic / steered / weight[tenant];
        factor = Math.max(part / PLAY, Math.min(PLAY * usual, factor));
      }
      next[tenant] = (float) (weight[tenant] * Math.max(LEAST * keyShare, factor));
    }
    node.weight = next;
  }

  private float step(Steering node, int tenant, double level) {
    double error = Math.max(-1, 1 - recent.total[tenant] / (level * weight[tenant]));
    float sign = error > 0 ? 1 : -1;
    float kept = node.gain[tenant] * sign;
    float gain = kept > 0 ? Math.min(MOST_GAIN, kept * GAIN_GROWTH) : LEAST_GAIN;
    node.gain[tenant] = gain * sign;
    return (float) (node.weight[tenant] * Math.exp(gain * recent.freshness[tenant] * error));
  }

  private boolean competes(int tenant, NodeLoad load) {
    return heldByWeight[tenant] && load.waiting(tenant);
  }

  /** The part of a tenant's traffic that goes to a node. */
  private double part(int tenant, NodeLoad load) {
    return load.served()[tenant] == 0 ? 0 : load.served()[tenant] / recent.total[tenant];
  }
}

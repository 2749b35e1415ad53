package dev.haechi.cluster.allocation;

import dev.haechi.config.TenantConfig;
import dev.haechi.qos.monitor.Verdict;
import java.util.Collection;
import java.util.OptionalLong;

/**
 * What a tenant is promised across the cluster, in tokens a second.
 *
 * @param limit infinite if it has none
 */
public record Promise(double reservation, double limit, double weight) {
  /** Nodes end their periods at different moments, so a sum of their rates is this exact. */
  private static final double CLOSE = 0.95;

  /** With the default weight. */
  public Promise(double reservation, double limit) {
    this(reservation, limit, 1);
  }

  public static Promise of(TenantConfig tenant) {
    OptionalLong limit = tenant.limit();
    return new Promise(
        (double) tenant.reservation(),
        limit.isPresent() ? (double) limit.getAsLong() : Double.POSITIVE_INFINITY,
        tenant.weight());
  }

  /** The cluster's verdict on a period. A node's own is only about its part of the promise. */
  public Verdict judge(double rate, double demand, Collection<Verdict> onNodes) {
    Verdict ofRate = judgeRate(rate, demand, onNodes);
    boolean served = ofRate != Verdict.CLIENT_BOUND && ofRate != Verdict.NODE_SHORT;
    return served && onNodes.contains(Verdict.SLOW) ? Verdict.SLOW : ofRate;
  }

  private Verdict judgeRate(double rate, double demand, Collection<Verdict> onNodes) {
    if (rate >= CLOSE * limit) {
      return Verdict.LIMITED;
    }
    if (rate > 0 && rate >= CLOSE * reservation) {
      return Verdict.MET;
    }
    if (onNodes.contains(Verdict.CLIENT_BOUND) && !onNodes.contains(Verdict.NODE_SHORT)) {
      return Verdict.CLIENT_BOUND;
    }
    boolean wantedMore = onNodes.contains(Verdict.NODE_SHORT) || CLOSE * demand > rate;
    return wantedMore ? Verdict.NODE_SHORT : Verdict.IDLE;
  }

  boolean limited() {
    return limit != Double.POSITIVE_INFINITY;
  }
}

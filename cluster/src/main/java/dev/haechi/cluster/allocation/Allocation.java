package dev.haechi.cluster.allocation;

import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.qos.monitor.QosMonitor;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * One node's part of every promise. The arrays are indexed by tenant. The first release neither
 * sends nor reads the last two.
 *
 * @param reservation in tokens a second
 * @param limit likewise, and infinite for a tenant that has none
 * @param weight null for each tenant's own
 * @param transfer tokens that the node adds once to the savings of each limit; null for none
 */
@SuppressWarnings("ArrayRecordComponent") // Read in bulk, and never compared.
public record Allocation(
    double[] reservation, double[] limit, float @Nullable [] weight, float @Nullable [] transfer) {
  /** What a node serves by until it hears from a controller: as much as it has of the keys. */
  public static Allocation byKeyShare(List<Promise> promises, double keyShare) {
    return new Allocation(
        promises.stream().mapToDouble(p -> p.reservation() * keyShare).toArray(),
        promises.stream()
            .mapToDouble(p -> p.limited() ? p.limit() * keyShare : p.limit())
            .toArray(),
        weightsByKeyShare(promises, keyShare),
        // A transfer of nothing still takes back what clients hold of a larger limit.
        new float[promises.size()]);
  }

  /** With each tenant's rates multiplied by its factor. No limit stays no limit. */
  public Allocation scaled(IntToDoubleFunction factor) {
    Allocation next = new Allocation(reservation.clone(), limit.clone(), weight, null);
    for (int tenant = 0; tenant < limit.length; tenant++) {
      double by = factor.applyAsDouble(tenant);
      next.reservation[tenant] *= by;
      next.limit[tenant] *= Double.isFinite(limit[tenant]) ? by : 1;
    }
    return next;
  }

  /** Puts these terms in force. Call it on the monitor's thread. */
  public void applyTo(QosMonitor monitor, List<String> tenants) {
    for (int tenant = 0; tenant < tenants.size(); tenant++) {
      String name = tenants.get(tenant);
      monitor.override(name, reservation[tenant], limit[tenant]);
      if (weight != null) {
        monitor.overrideWeight(name, weight[tenant]);
      }
      if (transfer != null) {
        monitor.transfer(name, transfer[tenant]);
      }
    }
  }

  static float[] weightsByKeyShare(List<Promise> promises, double keyShare) {
    float[] weights = new float[promises.size()];
    for (int tenant = 0; tenant < weights.length; tenant++) {
      weights[tenant] = (float) (promises.get(tenant).weight() * leastKeyShare(keyShare));
    }
    return weights;
  }

  /** A node with no keys may get a shard at any time, and a weight of 0 would serve nobody. */
  static double leastKeyShare(double keyShare) {
    return keyShare > 0 ? keyShare : 1.0 / ShardMap.SHARDS;
  }
}

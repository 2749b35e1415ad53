package dev.haechi.cluster.allocation;

import dev.haechi.qos.monitor.QosMonitor;
import java.util.List;

/**
 * One node's part of every promise, in tokens a second. The arrays are indexed by tenant.
 *
 * @param limit infinite for a tenant that has none
 */
@SuppressWarnings("ArrayRecordComponent") // Read in bulk, and never compared.
public record Allocation(double[] reservation, double[] limit) {
  /** What a node serves by until it hears from a controller: as much as it has of the keys. */
  public static Allocation byKeyShare(List<Promise> promises, double keyShare) {
    return new Allocation(
        promises.stream().mapToDouble(p -> p.reservation() * keyShare).toArray(),
        promises.stream()
            .mapToDouble(p -> p.limited() ? p.limit() * keyShare : p.limit())
            .toArray());
  }

  /** Puts these rates in force. Call it on the monitor's thread. */
  public void applyTo(QosMonitor monitor, List<String> tenants) {
    for (int tenant = 0; tenant < tenants.size(); tenant++) {
      monitor.override(tenants.get(tenant), reservation[tenant], limit[tenant]);
    }
  }
}

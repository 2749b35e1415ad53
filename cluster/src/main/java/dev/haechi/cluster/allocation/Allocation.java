package dev.haechi.cluster.allocation;

import dev.haechi.qos.monitor.QosMonitor;
import java.util.List;
import java.util.function.IntToDoubleFunction;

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

  /** With each tenant's rates multiplied by its factor. No limit stays no limit. */
  public Allocation scaled(IntToDoubleFunction factor) {
    Allocation next = new Allocation(reservation.clone(), limit.clone());
    for (int tenant = 0; tenant < limit.length; tenant++) {
      double by = factor.applyAsDouble(tenant);
      next.reservation[tenant] *= by;
      next.limit[tenant] *= Double.isFinite(limit[tenant]) ? by : 1;
    }
    return next;
  }

  /** Puts these rates in force. Call it on the monitor's thread. */
  public void applyTo(QosMonitor monitor, List<String> tenants) {
    for (int tenant = 0; tenant < tenants.size(); tenant++) {
      monitor.override(tenants.get(tenant), reservation[tenant], limit[tenant]);
    }
  }
}

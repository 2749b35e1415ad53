package dev.haechi.cluster.topology;

import static dev.haechi.config.Quantities.formatCount;

import dev.haechi.config.Names;
import dev.haechi.config.TenantConfig;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Keeps the sum of reservations within the capacity of the whole cluster. */
public final class Admission {
  private Admission() {}

  /**
   * Refuses, with a counter-offer, the first raised reservation that does not fit. Lowering one is
   * always admitted, so that a cluster that has lost capacity can be mended.
   */
  public static void checkTenants(
      long capacity, List<TenantConfig> before, List<TenantConfig> after) {
    Map<String, Long> held =
        before.stream().collect(Collectors.toMap(TenantConfig::name, TenantConfig::reservation));
    long reserved =
        after.stream()
            .mapToLong(t -> Math.min(t.reservation(), held.getOrDefault(t.name(), 0L)))
            .sum();
    for (TenantConfig tenant : after) {
      long has = held.getOrDefault(tenant.name(), 0L);
      if (tenant.reservation() > has) {
        long offer = has + Math.max(0, capacity - reserved);
        if (tenant.reservation() > offer) {
          throw new ClusterException(
              ("tenant %s asks for %s tokens/s, but only %s of the cluster's %s are free for it.\n"
                      + "Ask for %3$s or less, lower another tenant's reservation, or add a node.")
                  .formatted(
                      Names.quote(tenant.name()),
                      formatCount(tenant.reservation()),
                      formatCount(offer),
                      formatCount(capacity)));
        }
        reserved += tenant.reservation() - has;
      }
    }
  }

  /** Refuses to give up capacity that reservations need. */
  public static void checkCapacity(Topology before, Topology after, List<TenantConfig> tenants) {
    long reserved = tenants.stream().mapToLong(TenantConfig::reservation).sum();
    if (after.capacity() < before.capacity() && after.capacity() < reserved) {
      throw new ClusterException(
          ("the other nodes have %s tokens/s, but %s are reserved.\n"
                  + "Lower reservations by %s, add a node first, or pass --force.")
              .formatted(
                  formatCount(after.capacity()),
                  formatCount(reserved),
                  formatCount(reserved - after.capacity())));
    }
  }
}

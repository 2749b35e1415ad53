package dev.haechi.cluster.topology;

import static dev.haechi.config.Quantities.formatCount;

import dev.haechi.config.Names;
import dev.haechi.config.TenantConfig;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Keeps the sum of reservations within the capacity of the whole cluster. Each copy stores every
 * write, and any token may be spent on one, so a reservation counts once for each copy.
 */
public final class Admission {
  private Admission() {}

  public static void checkTenants(
      Topology topology, List<TenantConfig> before, List<TenantConfig> after) {
    checkTenants(topology.capacity(), topology.staying().size(), before, after);
  }

  /**
   * Refuses, with a counter-offer, the first raised reservation that does not fit. Lowering one is
   * always admitted, so that a cluster that has lost capacity can be mended.
   */
  public static void checkTenants(
      long capacity, int nodes, List<TenantConfig> before, List<TenantConfig> after) {
    Map<String, Long> held = costs(before, nodes);
    Map<String, Long> asked = costs(after, nodes);
    long reserved =
        asked.entrySet().stream()
            .mapToLong(each -> Math.min(each.getValue(), held.getOrDefault(each.getKey(), 0L)))
            .sum();
    for (TenantConfig tenant : after) {
      long has = held.getOrDefault(tenant.name(), 0L);
      long cost = asked.getOrDefault(tenant.name(), 0L);
      if (cost > has) {
        long free = has + Math.max(0, capacity - reserved);
        if (cost > free) {
          long copies = cost / tenant.reservation();
          throw new ClusterException(
              ("tenant %s asks for %s tokens/s%s, but only %s of the cluster's %s are free for it.\n"
                      + "Ask for %s or less, lower another tenant's reservation, or add a node.")
                  .formatted(
                      Names.quote(tenant.name()),
                      formatCount(tenant.reservation()),
                      copies == 1 ? "" : " on each of " + copies + " copies",
                      formatCount(free),
                      formatCount(capacity),
                      formatCount(free / copies)));
        }
        reserved += cost - has;
      }
    }
  }

  /** Refuses to give up capacity that reservations need. */
  public static void checkCapacity(Topology before, Topology after, List<TenantConfig> tenants) {
    long reserved = costs(tenants, after.staying().size()).values().stream().reduce(0L, Long::sum);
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

  private static Map<String, Long> costs(List<TenantConfig> tenants, int nodes) {
    Map<String, Integer> wanted = CopyPlanner.wantedBy(tenants);
    Map<String, Long> costs = new LinkedHashMap<>();
    for (TenantConfig tenant : tenants) {
      int copies = Math.min(wanted.getOrDefault(tenant.keyspace(), 1), Math.max(1, nodes));
      costs.put(tenant.name(), tenant.reservation() * copies);
    }
    return costs;
  }
}

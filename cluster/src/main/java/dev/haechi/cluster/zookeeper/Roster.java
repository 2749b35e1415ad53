package dev.haechi.cluster.zookeeper;

import dev.haechi.config.TenantConfig;
import java.util.List;

/** One version of the cluster's tenants. Loads and grants name a tenant by its place in it. */
public record Roster(long version, List<TenantConfig> tenants) {
  public Roster {
    tenants = List.copyOf(tenants);
  }
}

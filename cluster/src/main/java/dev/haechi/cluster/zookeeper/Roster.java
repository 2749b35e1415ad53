package dev.haechi.cluster.zookeeper;

import dev.haechi.cluster.allocation.Promise;
import dev.haechi.config.TenantConfig;
import java.util.List;

/** One version of the cluster's tenants. Loads and grants name a tenant by its place in it. */
public record Roster(long version, List<TenantConfig> tenants) {
  public Roster {
    tenants = List.copyOf(tenants);
  }

  public List<String> names() {
    return tenants.stream().map(TenantConfig::name).toList();
  }

  public List<Promise> promises() {
    return tenants.stream().map(Promise::of).toList();
  }

  public long reserved() {
    return tenants.stream().mapToLong(TenantConfig::reservation).sum();
  }
}

package dev.haechi.server;

import dev.haechi.config.Keyspaces;
import dev.haechi.config.Names;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.qos.monitor.Refusal;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.net.Sessions;
import dev.haechi.server.qos.MonitorAgent;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** The tenants in force, and what a change to them does to a running node. It stores nothing. */
public final class Tenants {
  private final NodeConfig config;
  private final MonitorAgent monitor;
  private final StoreAgent stores;
  private final Sessions sessions;
  private Map<String, TenantConfig> tenants = new LinkedHashMap<>();

  Tenants(NodeConfig config, MonitorAgent monitor, StoreAgent stores, Sessions sessions) {
    this.config = config;
    this.monitor = monitor;
    this.stores = stores;
    this.sessions = sessions;
    if (config.zookeeper() != null) {
      replace(config.tenants());
      return;
    }
    Optional<Refusal> refusal =
        monitor.call(
            qos ->
                config.tenants().stream()
                    .map(tenant -> qos.configure(MonitorAgent.policy(tenant)))
                    .flatMap(Optional::stream)
                    .findFirst());
    if (refusal.isPresent()) {
      throw new NodeException(refusal.get().message());
    }
    apply(config.tenants());
  }

  public synchronized List<TenantConfig> list() {
    return List.copyOf(tenants.values());
  }

  /**
   * Adds or changes a tenant if admission control lets it, or with {@code dryRun} only asks.
   *
   * @throws dev.haechi.config.ConfigException if it contradicts another tenant, or passes a limit
   */
  public synchronized Optional<Refusal> put(TenantConfig tenant, boolean dryRun) {
    Map<String, TenantConfig> changed = new LinkedHashMap<>(tenants);
    changed.put(tenant.name(), tenant);
    List<TenantConfig> all = List.copyOf(changed.values());
    config.withTenants(all).checkExposure();
    Optional<Refusal> refusal =
        monitor.call(
            qos ->
                dryRun
                    ? qos.check(MonitorAgent.policy(tenant))
                    : qos.admit(MonitorAgent.policy(tenant)));
    if (refusal.isEmpty() && !dryRun) {
      apply(all);
    }
    return refusal;
  }

  /** Removes a tenant and cuts its clients off. Its data stays. Returns whether there was one. */
  public synchronized boolean remove(String name) {
    boolean known = tenants.containsKey(name);
    apply(list().stream().filter(tenant -> !tenant.name().equals(name)).toList());
    return known;
  }

  /** Makes these the tenants, with no admission and no reservation: a cluster decides both. */
  public synchronized void replace(List<TenantConfig> all) {
    List<TenantConfig> changed =
        all.stream().filter(tenant -> !tenant.equals(tenants.get(tenant.name()))).toList();
    monitor.call(
        qos -> {
          changed.forEach(tenant -> qos.impose(MonitorAgent.policy(tenant.withReservation(0))));
          return true;
        });
    apply(all);
  }

  private void apply(List<TenantConfig> all) {
    Map<String, TenantConfig> before = tenants;
    tenants = new LinkedHashMap<>();
    all.forEach(tenant -> tenants.put(tenant.name(), tenant));
    stores.setPolicies(Keyspaces.of(all));
    sessions.setTenants(Map.copyOf(tenants));
    for (TenantConfig old : before.values()) {
      TenantConfig now = tenants.get(old.name());
      if (now == null) {
        sessions.dismiss(old.name(), "tenant " + Names.quote(old.name()) + " was removed.");
        monitor.remove(old.name());
      } else if (!now.keyspace().equals(old.keyspace())
          || !Objects.equals(now.secret(), old.secret())
          || now.whenFull() != old.whenFull()) {
        sessions.dismiss(old.name(), "");
      }
    }
  }
}

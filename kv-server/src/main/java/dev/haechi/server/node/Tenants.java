package dev.haechi.server.node;

import dev.haechi.config.Keyspaces;
import dev.haechi.config.Names;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.qos.monitor.QosMonitor;
import dev.haechi.qos.monitor.Refusal;
import dev.haechi.qos.monitor.TenantPolicy;
import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.qos.MonitorAgent;
import dev.haechi.server.session.Gate;
import dev.haechi.server.session.Sessions;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;

/** The tenants in force, and what a change to them does to a running node. It stores nothing. */
public final class Tenants {

  private final MonitorAgent monitor;
  private final StoreAgent stores;
  private final Gate gate;
  private final Sessions sessions;
  private Map<String, TenantConfig> tenants = new LinkedHashMap<>();

  Tenants(MonitorAgent monitor, StoreAgent stores, Gate gate, Sessions sessions) {
    this.gate = gate;
    this.monitor = monitor;
    this.stores = stores;
    this.sessions = sessions;
  }

  /** Puts the tenants of a starting node in force, unless their reservations do not fit. */
  synchronized Optional<Refusal> configure(NodeConfig config) {
    if (config.zookeeper() != null) {
      replace(config.tenants());
      return Optional.empty();
    }
    Optional<Refusal> refusal = firstRefusal(config.tenants(), QosMonitor::configure);
    if (refusal.isEmpty()) {
      apply(config.tenants());
    }
    return refusal;
  }

  public synchronized List<TenantConfig> list() {
    return List.copyOf(tenants.values());
  }

  /**
   * Asks admission control about tenants of which at most one reserves more than it does now.
   *
   * @throws NodeException with a counter-offer
   */
  public synchronized void admit(List<TenantConfig> all) {
    Optional<Refusal> refusal = firstRefusal(changed(all), QosMonitor::check);
    if (refusal.isPresent()) {
      throw new NodeException(refusal.get().message());
    }
  }

  /** Makes these the tenants, which were {@linkplain #admit admitted}. */
  public synchronized void set(List<TenantConfig> all) {
    impose(changed(all));
    apply(all);
  }

  /** Removes a tenant and cuts its clients off. Its data stays. Returns whether there was one. */
  public synchronized boolean remove(String name) {
    boolean known = tenants.containsKey(name);
    apply(list().stream().filter(tenant -> !tenant.name().equals(name)).toList());
    return known;
  }

  /** Makes these the tenants, with no admission and no reservation: a cluster decides both. */
  public synchronized void replace(List<TenantConfig> all) {
    impose(changed(all).stream().map(tenant -> tenant.withReservation(0)).toList());
    apply(all);
  }

  private List<TenantConfig> changed(List<TenantConfig> all) {
    return all.stream().filter(tenant -> !tenant.equals(tenants.get(tenant.name()))).toList();
  }

  private Optional<Refusal> firstRefusal(
      List<TenantConfig> asking, BiFunction<QosMonitor, TenantPolicy, Optional<Refusal>> rule) {
    return monitor.call(
        qos ->
            asking.stream()
                .flatMap(tenant -> rule.apply(qos, MonitorAgent.policy(tenant)).stream())
                .findFirst());
  }

  private void impose(List<TenantConfig> admitted) {
    monitor.call(
        qos -> {
          admitted.forEach(tenant -> qos.impose(MonitorAgent.policy(tenant)));
          return true;
        });
  }

  private void dismiss(String name, String reason) {
    sessions.dismiss(tenant -> tenant.name().equals(name), reason);
  }

  private static Set<String> caches(Collection<TenantConfig> all) {
    return all.stream()
        .filter(tenant -> tenant.whenFull() == WhenFull.EVICT)
        .map(TenantConfig::keyspace)
        .collect(Collectors.toSet());
  }

  private void apply(List<TenantConfig> all) {
    Map<String, TenantConfig> before = tenants;
    tenants = new LinkedHashMap<>();
    all.forEach(tenant -> tenants.put(tenant.name(), tenant));
    stores.setPolicies(Keyspaces.of(all));
    gate.setTenants(Map.copyOf(tenants));
    for (TenantConfig old : before.values()) {
      TenantConfig now = tenants.get(old.name());
      if (now == null) {
        dismiss(old.name(), "tenant " + Names.quote(old.name()) + " was removed.");
        monitor.remove(old.name());
      } else if (!now.keyspace().equals(old.keyspace())
          || !Objects.equals(now.secret(), old.secret())) {
        dismiss(old.name(), "");
      }
    }
    // Only a cache's clients mark what they read, and any of its tenants may have made it one.
    Set<String> were = caches(before.values());
    Set<String> are = caches(all);
    if (!were.equals(are)) {
      sessions.renewDirect(
          tenant -> were.contains(tenant.keyspace()) != are.contains(tenant.keyspace()));
    }
  }
}

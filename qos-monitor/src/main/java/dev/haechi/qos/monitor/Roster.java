package dev.haechi.qos.monitor;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A node's tenants and clients, and which of them are awake. A tick visits only those. */
final class Roster {
  /** A client that has been silent for this long must ring before it is served again. */
  private static final long DORMANT_AFTER_NS = 500_000_000;

  /** Of a fully reserved node, what those without a reservation share if the monitor is lost. */
  private static final double LEAST_UNRESERVED = 0.02;

  private final Map<String, Tenant> tenants = new LinkedHashMap<>();
  private final Map<Long, Client> clients = new LinkedHashMap<>();
  private final List<Tenant> awake = new ArrayList<>();
  private long reserved;
  private double connectedWeight;

  @Nullable Tenant find(String name) {
    return tenants.get(name);
  }

  @Nullable Client client(long id) {
    return clients.get(id);
  }

  Collection<Tenant> tenants() {
    return tenants.values();
  }

  Collection<Client> clients() {
    return clients.values();
  }

  List<Tenant> awake() {
    return awake;
  }

  /** The sum of the policies' reservations. */
  long reserved() {
    return reserved;
  }

  void put(TenantPolicy policy, MonitorSettings settings, long nowNs) {
    Tenant tenant = tenants.get(policy.name());
    if (tenant == null) {
      tenants.put(policy.name(), new Tenant(policy, settings, nowNs));
      reserved += policy.reservation();
      return;
    }
    reserved += policy.reservation() - tenant.policy.reservation();
    connectedWeight += tenant.clients.isEmpty() ? 0 : policy.weight() - tenant.policy.weight();
    tenant.policy = policy;
    if (!tenant.overridden) {
      tenant.followPolicy();
    }
    // A dormant client may hold more than the new terms allow.
    tenant.clients.forEach(client -> wake(client, nowNs));
  }

  /** Removes a tenant that has no clients. */
  void remove(Tenant tenant) {
    tenants.remove(tenant.policy.name());
    reserved -= tenant.policy.reservation();
  }

  void add(Client client) {
    Tenant tenant = client.tenant;
    connectedWeight += tenant.clients.isEmpty() ? tenant.policy.weight() : 0;
    clients.put(client.id, client);
    tenant.clients.add(client);
    enlist(client);
  }

  void remove(Client client) {
    Tenant tenant = client.tenant;
    clients.remove(client.id);
    tenant.clients.remove(client);
    connectedWeight -= tenant.clients.isEmpty() ? tenant.policy.weight() : 0;
    if (!client.dormant) {
      delist(client);
    }
  }

  void wake(Client client, long nowNs) {
    if (client.dormant) {
      client.dormant = false;
      client.wokeNs = nowNs;
      enlist(client);
    }
  }

  /** A client whose stock is still filling stays awake, or its next burst would find less. */
  void restIfSilent(Client client, long nowNs) {
    client.wokeNs = client.filling ? nowNs : client.wokeNs;
    client.filling = false;
    if (Math.min(client.silentNs(nowNs), nowNs - client.wokeNs) >= DORMANT_AFTER_NS) {
      client.dormant = true;
      client.rate = 0;
      delist(client);
    }
  }

  /**
   * What a tenant's clients keep to if they lose the monitor: its reservation, or without one its
   * weighted part of what nobody has reserved.
   */
  double fallbackRate(Tenant tenant, double capacity) {
    if (tenant.reservation > 0) {
      return tenant.reservation;
    }
    double unreserved = Math.max(capacity - reserved, LEAST_UNRESERVED * capacity);
    double part = tenant.policy.weight() / Math.max(tenant.policy.weight(), connectedWeight);
    return Math.min(tenant.limit, unreserved * part);
  }

  private void enlist(Client client) {
    if (client.tenant.awake.isEmpty()) {
      awake.add(client.tenant);
    }
    client.tenant.awake.add(client);
  }

  private void delist(Client client) {
    client.tenant.awake.remove(client);
    if (client.tenant.awake.isEmpty()) {
      awake.remove(client.tenant);
    }
  }
}

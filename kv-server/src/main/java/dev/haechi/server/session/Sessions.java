package dev.haechi.server.session;

import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.Transport;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.Workers;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.qos.MonitorAgent;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;

/** The clients that are connected. Unless a method says otherwise, it is for the control loop. */
public final class Sessions {
  private final Session.Agents agents;
  private final Map<Long, Session> open = new LinkedHashMap<>();
  // So that a client cannot join, after a restart, another's session of the same number.
  private long nextId = ThreadLocalRandom.current().nextLong(1L << 52);

  public Sessions(
      Scheduler control,
      StoreAgent stores,
      MonitorAgent monitor,
      Workers workers,
      KeyspaceAccess access) {
    agents = new Session.Agents(control, stores, monitor, workers, access);
    monitor.onOverspending(
        id ->
            control.execute(
                () ->
                    dismissHere(
                        session -> session.id == id,
                        "the node cut this client off: it reported more operations than it had tokens.")));
  }

  /**
   * From another thread: ends some tenants' sessions, and returns once the node runs none of their
   * operations. With no reason, their clients just connect again.
   */
  public void dismiss(Predicate<TenantConfig> tenants, String reason) {
    if (agents.control().call(() -> dismissHere(s -> tenants.test(s.tenant), reason))) {
      agents.workers().awaitEach();
    }
  }

  /** From another thread: makes some tenants' shm and rdma clients connect again. */
  public void renewDirect(Predicate<TenantConfig> tenants) {
    agents.control().call(() -> dismissHere(s -> s.holdsBlocks() && tenants.test(s.tenant), ""));
  }

  /** From another thread. */
  public List<SessionInfo> describe() {
    return agents.control().call(() -> open.values().stream().map(Session::describe).toList());
  }

  /** Whether the agents keep up with what sessions ask of them. */
  public boolean hasRoom() {
    return agents.stores().hasRoom() && agents.monitor().hasRoom();
  }

  public Session open(Session.Client client, TenantConfig tenant, Transport transport) {
    long id = nextId++;
    Session session = new Session(agents, id, tenant, transport, client, () -> open.remove(id));
    open.put(id, session);
    return session;
  }

  /** A session of this tenant. */
  public Session find(long id, TenantConfig tenant) {
    Session session = open.get(id);
    if (session == null || !session.tenantName().equals(tenant.name())) {
      throw new NodeException("that session is over.");
    }
    return session;
  }

  private boolean dismissHere(Predicate<Session> which, String reason) {
    List<Session> chosen = open.values().stream().filter(which).toList();
    chosen.forEach(session -> session.dismiss(reason));
    return !chosen.isEmpty();
  }
}

package dev.haechi.server.net;

import dev.haechi.config.Names;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.server.NodeException;
import dev.haechi.server.calls.Calls;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.qos.MonitorAgent;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.session.SessionInfo;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Who may connect, and who has. Its public methods are for other threads, but for {@link
 * #describe}; the rest is for the network thread.
 */
public final class Sessions {
  final NodeFolder folder;
  final EventLoop loop;
  final StoreAgent stores;
  final MonitorAgent monitor;
  final RemoteAccess remote;
  final Calls calls;
  final BufferBudget budget = new BufferBudget();

  /** For the engines of tcp sessions. */
  final Verbs tokenVerbs;

  private final NodeConfig config;
  private final Map<Long, Session> open = new LinkedHashMap<>();
  // These two belong to the store agent's thread.
  private final Map<String, Reach> reaches = new HashMap<>();
  private final Map<String, TcpStore> tcpStores = new HashMap<>();
  private volatile Map<String, TenantConfig> tenants = Map.of();
  private volatile byte[] clusterMap = new byte[0];
  // So that a client cannot join, after a restart, another's session of the same number.
  private long nextId = ThreadLocalRandom.current().nextLong(1L << 52);

  private static final class Reach {
    final OpenKeyspace keyspace;
    final Regions regions;
    int users;

    Reach(OpenKeyspace keyspace, Regions regions) {
      this.keyspace = keyspace;
      this.regions = regions;
    }
  }

  public Sessions(
      NodeConfig config,
      NodeFolder folder,
      EventLoop loop,
      StoreAgent stores,
      MonitorAgent monitor,
      RemoteAccess remote,
      Calls calls) {
    this.config = config;
    this.folder = folder;
    this.loop = loop;
    this.stores = stores;
    this.monitor = monitor;
    this.remote = remote;
    this.calls = calls;
    this.tokenVerbs = remote.localVerbs(monitor.pages().regions());
    monitor.onOverspending(
        id ->
            loop.execute(
                () ->
                    dismiss(
                        session -> session.id == id,
                        "the node cut this client off: it reported more operations than it had tokens.")));
  }

  public void setTenants(Map<String, TenantConfig> byName) {
    tenants = byName;
  }

  public void setClusterMap(byte[] map) {
    clusterMap = map;
  }

  /** Ends a tenant's sessions. With no reason, their clients just connect again. */
  public void dismiss(String tenant, String reason) {
    loop.call(() -> dismiss(session -> session.tenant.name().equals(tenant), reason));
  }

  public void dismissAll(String reason) {
    tenants = Map.of();
    loop.call(() -> dismiss(session -> true, reason));
  }

  public List<SessionInfo> describe() {
    return open.values().stream().map(Session::describe).toList();
  }

  @Nullable TenantConfig tenant(String name) {
    return tenants.get(name);
  }

  @Nullable Secret adminSecret() {
    return config.adminSecret();
  }

  /** A tenant that authenticated earlier, as it is now. */
  TenantConfig current(TenantConfig authenticated) {
    TenantConfig now = tenants.get(authenticated.name());
    if (now == null || !Objects.equals(now.secret(), authenticated.secret())) {
      throw new NodeException(
          Refusal.DENIED,
          "tenant " + Names.quote(authenticated.name()) + " was removed or changed.");
    }
    return now;
  }

  String unknownTenant(String name) {
    String remedy = "\nName one as in haechi://TENANT@HOST; `haechi tenant list` shows them.";
    if (name.equals(TenantConfig.DEFAULT_NAME)) {
      return "the URL names no tenant, and the node has no tenant \"default\"." + remedy;
    }
    // Names are not given away where strangers may be asking.
    String hint =
        config.adminSecret() != null
                || tenants.values().stream().anyMatch(tenant -> tenant.secret() != null)
            ? ""
            : Names.nearest(name, tenants.keySet())
                .map(near -> " The nearest is " + Names.quote(near) + ".")
                .orElse("");
    return "the node has no tenant " + Names.quote(name) + "." + hint + remedy;
  }

  Message.Welcome welcome(byte[] mac) {
    return new Message.Welcome(
        mac, folder.path().toString(), remote.lack(), folder.seed(), clusterMap);
  }

  Session open(Connection control, TenantConfig tenant, Transport transport) {
    Session session = new Session(this, nextId++, tenant, transport, control);
    open.put(session.id, session);
    return session;
  }

  Session find(long id, TenantConfig tenant, Transport transport) {
    Session session = open.get(id);
    if (session == null
        || !session.tenant.name().equals(tenant.name())
        || session.transport != transport) {
      throw new NodeException("that session is over.");
    }
    return session;
  }

  void forget(Session session) {
    open.remove(session.id);
  }

  /** On the store agent's thread: every region that a tenant may reach, and no other. */
  Regions reach(String tenant, OpenKeyspace keyspace) {
    Reach reach = reaches.get(tenant);
    if (reach == null || reach.keyspace != keyspace) {
      boolean withPool = config.qos() == QosMode.PAPER;
      Regions regions =
          new Regions(
              region ->
                  region < SegmentLayout.MAX_SEGMENTS
                      ? keyspace.regions().find(region)
                      : monitor.pages().reachable(tenant, region, withPool));
      reach = new Reach(keyspace, regions);
      reaches.put(tenant, reach);
    }
    reach.users++;
    return reach.regions;
  }

  /** On the store agent's thread: one session of a tenant no longer needs its {@link #reach}. */
  void unreach(String tenant, Regions regions) {
    Reach reach = reaches.get(tenant);
    if (reach != null && reach.regions == regions && --reach.users == 0) {
      reaches.remove(tenant);
    }
  }

  /** On the store agent's thread: the node's own writer of a keyspace, for its tcp sessions. */
  TcpStore tcpStore(OpenKeyspace keyspace) {
    TcpStore store = tcpStores.get(keyspace.folder().name());
    if (store == null || store.keyspace != keyspace) {
      store = new TcpStore(keyspace, this);
      tcpStores.put(keyspace.folder().name(), store);
    }
    return store;
  }

  private boolean dismiss(Predicate<Session> which, String reason) {
    List<Session> chosen = open.values().stream().filter(which).toList();
    chosen.forEach(session -> session.dismiss(reason));
    return !chosen.isEmpty();
  }
}

package dev.haechi.server.node;

import dev.haechi.config.ConfigException;
import dev.haechi.config.HostPort;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.calls.Calls;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.net.EventLoop;
import dev.haechi.server.net.Listener;
import dev.haechi.server.net.Sessions;
import dev.haechi.server.qos.MonitorAgent;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.session.SessionInfo;
import dev.haechi.server.snapshot.PeriodicSnapshots;
import dev.haechi.server.snapshot.SnapshotFile;
import java.lang.System.Logger.Level;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;

/**
 * A running data node. Three agents do its work: the network, the keyspaces and the QoS monitor.
 */
public final class Node implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Node.class.getName());

  private final Deque<AutoCloseable> parts;
  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
  private final NodeConfig config;
  private final HostPort address;
  private final NodeFolder folder;
  private final MonitorAgent monitor;
  private final StoreAgent stores;
  private final Calls calls;
  private final EventLoop loop;
  private final Sessions sessions;
  private final Tenants tenants;
  private final Operations operations;

  private Node(NodeConfig given, List<Extension> extensions, Deque<AutoCloseable> parts) {
    this.parts = parts;
    given.checkExposure();
    if (given.zookeeper() != null && extensions.isEmpty()) {
      throw new ConfigException(
          "zookeeper is set, but an embedded node cannot join a cluster.\nLeave it out, or run the node with `haechi serve`.");
    }
    Listener listener = own(Listener.bind(given.listen()));
    address = given.listen().withPort(listener.port());
    OptionalLong seed =
        extensions.stream().flatMapToLong(extension -> extension.seed().stream()).findFirst();
    folder = own(NodeFolder.lock(given.dirFor(listener.port()), given.dir() == null, seed));
    StoredState stored = StoredState.claim(given, folder);
    NodeConfig prepared = stored.applyTo(given);
    for (Extension extension : extensions) {
      prepared = extension.prepare(prepared, folder);
    }
    config = prepared;
    config.checkExposure();
    RemoteAccess remote = own(RemoteAccess.open(config, folder));
    monitor = own(new MonitorAgent(config, folder, failure::complete));
    stores = own(new StoreAgent(folder, config.keyspaces(), remote, failure::complete));
    // Closed after the network and before the keyspaces, so the last snapshot has every tcp write.
    SnapshotFile snapshotFile = stored.snapshotFile();
    PeriodicSnapshots snapshots =
        snapshotFile == null
            ? null
            : own(new PeriodicSnapshots(snapshotFile, config.snapshotInterval()));
    calls = own(new Calls());
    loop = own(new EventLoop(failure::complete));
    sessions = new Sessions(config, folder, loop, stores, monitor, remote, calls);
    tenants = new Tenants(monitor, stores, sessions);
    tenants
        .configure(config)
        .ifPresent(
            refusal -> {
              throw new NodeException(stored.explain(refusal.message()));
            });
    operations = own(new Operations(this, stored, snapshots));
    extensions.forEach(this::own);
    extensions.forEach(extension -> extension.start(this));
    listener.accept(loop, sessions);
    operations.startSnapshots();
  }

  /**
   * Starts a node, which accepts clients once this returns.
   *
   * @throws NodeException if it cannot
   */
  public static Node start(NodeConfig config) {
    return start(config, List.of());
  }

  public static Node start(NodeConfig config, List<Extension> extensions) {
    Deque<AutoCloseable> parts = new ArrayDeque<>();
    try {
      return new Node(config, extensions, parts);
    } catch (RuntimeException | Error e) {
      extensions.stream().filter(extension -> !parts.contains(extension)).forEach(parts::push);
      closeAll(parts);
      throw e;
    }
  }

  public String url() {
    return "haechi://" + address;
  }

  public String url(String tenant) {
    String user = URLEncoder.encode(tenant, StandardCharsets.UTF_8).replace("+", "%20");
    return "haechi://" + user + "@" + address;
  }

  public int port() {
    return address.port();
  }

  /** The configuration that the node started with. {@link #tenants} has today's tenants. */
  public NodeConfig config() {
    return config;
  }

  public NodeFolder folder() {
    return folder;
  }

  public Tenants tenants() {
    return tenants;
  }

  public Operations operations() {
    return operations;
  }

  public MonitorAgent monitor() {
    return monitor;
  }

  public StoreAgent stores() {
    return stores;
  }

  public Calls calls() {
    return calls;
  }

  public List<SessionInfo> sessions() {
    return loop.call(sessions::describe);
  }

  /** Sets what new clients are told about the cluster. */
  public void setClusterMap(byte[] map) {
    sessions.setClusterMap(map);
  }

  /** Ends every session, also those over shm, which otherwise go on while the node is stopped. */
  public void dismissClients(String reason) {
    sessions.dismissAll(reason);
  }

  /**
   * Completes with the error that stopped one of the node's agents, after which it must be closed.
   */
  public CompletableFuture<Throwable> failure() {
    return failure.copy();
  }

  /** Stops the node. Its data stays in its folder. */
  @Override
  public void close() {
    closeAll(parts);
  }

  private <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  private static void closeAll(Deque<AutoCloseable> parts) {
    synchronized (parts) {
      while (!parts.isEmpty()) {
        try {
          parts.pop().close();
        } catch (Exception e) {
          LOG.log(Level.WARNING, "a part of the node did not stop cleanly", e);
        }
      }
    }
  }
}

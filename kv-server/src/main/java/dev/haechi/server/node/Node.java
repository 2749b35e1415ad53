package dev.haechi.server.node;

import dev.haechi.config.ConfigException;
import dev.haechi.config.HostPort;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.control.Message;
import dev.haechi.server.NodeException;
import dev.haechi.server.calls.Calls;
import dev.haechi.server.execute.Workers;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.net.EventLoop;
import dev.haechi.server.net.Listener;
import dev.haechi.server.qos.MonitorAgent;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.resp.RedisProtocol;
import dev.haechi.server.session.Gate;
import dev.haechi.server.session.KeyspaceAccess;
import dev.haechi.server.session.SessionInfo;
import dev.haechi.server.session.Sessions;
import dev.haechi.server.snapshot.PeriodicSnapshots;
import dev.haechi.server.snapshot.SnapshotFile;
import dev.haechi.server.tls.NodeTls;
import dev.haechi.server.wire.NativeProtocol;
import java.lang.System.Logger.Level;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A running data node. Event loops serve its connections, and agents its keyspaces and its QoS. */
public final class Node implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Node.class.getName());

  private static final int MAX_LOOPS = 16;

  private final Deque<AutoCloseable> parts;
  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
  private final NodeConfig config;
  private final HostPort address;
  private final NodeTls tls;
  private final NodeFolder folder;
  private final MonitorAgent monitor;
  private final StoreAgent stores;
  private final Calls calls;
  private final Gate gate;
  private final Sessions sessions;
  private final EventLoop firstLoop;
  private final Workers workers;
  private final RedisProtocol redis;
  private final @Nullable String redisUrl;
  private final Tenants tenants;
  private final Operations operations;
  private volatile Function<String, byte[]> clusterMaps = keyspace -> new byte[0];

  private Node(NodeConfig given, List<Extension> extensions, Deque<AutoCloseable> parts) {
    this.parts = parts;
    check(given, extensions);
    Listener listener = own(Listener.bind(given.listen()));
    address = given.listen().withPort(listener.port());
    tls = own(NodeTls.open(given, failure::complete));
    RedisPort redisPort = given.resp() == null ? null : own(new RedisPort(given.resp(), tls));
    redisUrl = redisPort == null ? null : redisPort.url();
    OptionalLong seed =
        extensions.stream().flatMapToLong(extension -> extension.seed().stream()).findFirst();
    StoredState.checkFirstStart(given, given.dirFor(listener.port()));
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
    stores =
        own(
            new StoreAgent(
                folder, config.totalMemory(), config.keyspaces(), remote, failure::complete));
    // Closed after the network and before the keyspaces, so the last snapshot has every tcp write.
    SnapshotFile snapshotFile = stored.snapshotFile();
    PeriodicSnapshots snapshots =
        snapshotFile == null
            ? null
            : own(new PeriodicSnapshots(snapshotFile, config.snapshotInterval()));
    calls = own(new Calls());
    EventLoop bulk = own(new EventLoop("haechi-bulk", failure::complete));
    List<EventLoop> loops = startLoops();
    firstLoop = loops.get(0);
    workers =
        new Workers(
            loops.stream().map(EventLoop::scheduler).toList(),
            bulk.scheduler(),
            stores,
            () -> remote.tokenVerbs(monitor.pages().regions()));
    EventLoop control = own(new EventLoop("haechi-control", failure::complete));
    boolean withPool = config.qos() == QosMode.PAPER;
    KeyspaceAccess access = new KeyspaceAccess(folder, remote, monitor.pages(), workers, withPool);
    gate = new Gate(config.adminSecret());
    sessions = new Sessions(control.scheduler(), stores, monitor, workers, access);
    redis =
        own(
            new RedisProtocol(
                gate, sessions, control.scheduler(), loops, workers.buffers(), stores));
    tenants = new Tenants(monitor, stores, gate, sessions);
    tenants
        .configure(config)
        .ifPresent(
            refusal -> {
              throw new ConfigException(stored.explain(refusal.message()));
            });
    operations = own(new Operations(this, stored, snapshots));
    extensions.forEach(this::own);
    extensions.forEach(extension -> extension.start(this));
    BiFunction<byte[], String, Message.Welcome> welcome =
        (mac, keyspace) -> welcome(mac, keyspace, remote.lack());
    tls.accept(
        listener,
        control,
        new NativeProtocol(gate, welcome, sessions, calls, workers.buffers(), loops)::greet,
        NativeProtocol::refusePlainText);
    if (redisPort != null) {
      redisPort.accept(control, redis);
    }
    // Once more, so that it stops before the loops to which it hands connections.
    own(tls);
    operations.startSnapshots();
    stores.loss().thenAcceptAsync(this::refuseClients).exceptionally(Node::warn);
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
    return tls.url("haechi", address);
  }

  public String url(String tenant) {
    String user = URLEncoder.encode(tenant, StandardCharsets.UTF_8).replace("+", "%20");
    return url().replace("://", "://" + user + "@");
  }

  /** Where it speaks the Redis protocol, if it does. */
  public @Nullable String redisUrl() {
    return redisUrl;
  }

  public RedisProtocol redis() {
    return redis;
  }

  public int port() {
    return address.port();
  }

  /** The configuration that the node started with. {@link #tenants} has today's tenants. */
  public NodeConfig config() {
    return config;
  }

  public NodeTls tls() {
    return tls;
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

  /** Where the node's own writes and their hooks go. */
  public Workers writes() {
    return workers;
  }

  public Calls calls() {
    return calls;
  }

  public List<SessionInfo> sessions() {
    return sessions.describe();
  }

  /** The loop on which links between nodes are served, and their effects stored. */
  public EventLoop firstLoop() {
    return firstLoop;
  }

  /** Sets what the new clients of each keyspace are told about the cluster. */
  public void setClusterMaps(Function<String, byte[]> maps) {
    clusterMaps = maps;
  }

  /** Ends every session, also those over shm, which otherwise go on while the node is stopped. */
  public void dismissClients(String reason) {
    gate.setTenants(Map.of());
    sessions.dismiss(tenant -> true, reason);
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

  private void refuseClients(String reason) {
    LOG.log(Level.ERROR, "{0}", reason);
    gate.close(reason);
    sessions.dismiss(tenant -> true, reason);
  }

  private static @Nullable Void warn(Throwable failure) {
    LOG.log(Level.WARNING, "could not dismiss every client", failure);
    return null;
  }

  private static void check(NodeConfig given, List<Extension> extensions) {
    given.checkExposure();
    if (given.zookeeper() != null && extensions.isEmpty()) {
      throw new ConfigException(
          "zookeeper is set, but an embedded node cannot join a cluster.\nLeave it out, or run the node with `haechi serve`.");
    }
  }

  private Message.Welcome welcome(byte[] mac, String keyspace, String rdmaLack) {
    return new Message.Welcome(
        mac, folder.path().toString(), rdmaLack, folder.seed(), clusterMaps.apply(keyspace));
  }

  private List<EventLoop> startLoops() {
    return IntStream.range(0, loopCount(Runtime.getRuntime().availableProcessors()))
        .mapToObj(
            number ->
                own(new EventLoop("haechi-net-" + number, failure::complete, monitor::contention)))
        .toList();
  }

  /** Half of the cores, since clients of the same host need some, but two where there are two. */
  private static int loopCount(int cores) {
    return Math.min(Math.max(cores / 2, Math.min(cores, 2)), MAX_LOOPS);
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

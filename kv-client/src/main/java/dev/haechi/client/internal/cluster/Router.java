package dev.haechi.client.internal.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.call.ShardMovedException;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.client.internal.node.NodeBackend;
import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.store.KeyHash;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;

/**
 * The client's copy of the shard map. It asks the nodes for a newer one when an operation fails.
 */
final class Router {
  private static final System.Logger LOG = System.getLogger(Router.class.getName());
  private static final long RECHECK_NS = MILLISECONDS.toNanos(1);
  private static final long BETWEEN_ASKS_NS = MILLISECONDS.toNanos(10);
  private static final long FRESH_NS = MILLISECONDS.toNanos(200);

  /** An idle client has to hear of new nodes before all those that it knows are gone. */
  private static final long STALE_NS = MILLISECONDS.toNanos(10_000);

  private static final Duration LONGEST_ASK = Duration.ofSeconds(1);

  private final Settings settings;
  private final Meter meter;
  private final String cluster;
  private final long seed;
  private final Map<String, Peer> peers = new HashMap<>();
  private final Thread asker = daemon(this::keepFresh);
  private volatile boolean wanted;
  private volatile boolean hasCopies;
  private volatile boolean answered = true;
  private volatile Peer[] owners = {};
  private volatile String transports;
  private volatile long refreshedNs = System.nanoTime();
  private volatile boolean closed;
  private long version = -1;
  private int nextToAsk;

  Router(NodeBackend first, Settings settings, Meter meter) {
    this.settings = settings;
    this.meter = meter;
    this.transports = first.transports();
    ShardMap map = decode(first.welcome(), settings);
    this.cluster = map.cluster();
    this.seed = map.seed();
    adopt(map);
    asker.start();
  }

  long hash(byte[] key) {
    return KeyHash.of(seed, key, key.length);
  }

  Peer ownerOf(int shard) {
    return owners[shard];
  }

  /** Whether another node takes over the shards of one that is lost. */
  boolean hasCopies() {
    return hasCopies;
  }

  String transports() {
    return transports;
  }

  /**
   * Returns, with the deadline to go on with, if the operation that {@code asked} failed should run
   * again. Otherwise throws what to tell the caller.
   */
  long recover(HaechiException failure, int shard, Peer asked, long deadlineNs) {
    boolean moved = failure instanceof ShardMovedException;
    if (closed || !(moved || failure instanceof UnavailableException)) {
      throw moved ? Failures.closed() : failure;
    }
    long nowNs = System.nanoTime();
    long untilNs = settings.deadlineNs(deadlineNs);
    if (moved) {
      awaitMove(shard, asked, nowNs, untilNs);
      return untilNs;
    }
    if (nowNs - refreshedNs > FRESH_NS) {
      refresh();
    }
    if (failure.mayHaveTakenEffect() || Thread.currentThread().isInterrupted()) {
      throw failure;
    }
    if (hasCopies) {
      awaitTakeover(failure, shard, asked, untilNs);
      return untilNs;
    }
    // The node may have been drained before it stopped. Otherwise fail now: a caller that waited
    // for a dead node would hold up its work on the live ones.
    long patienceNs = Math.min(settings.timeout().toNanos() / 4, LONGEST_ASK.toNanos());
    while (failure.getCause() != null
        && nowNs - refreshedNs > FRESH_NS
        && System.nanoTime() - nowNs < patienceNs) {
      refresh();
      LockSupport.parkNanos(RECHECK_NS);
    }
    if (!ownerOf(shard).equals(asked) && nowNs - untilNs < 0) {
      return untilNs;
    }
    throw new UnavailableException(
        "this key is in shard %d, whose only copy is on %s: %s"
            .formatted(shard, asked.settings.address(), failure.getMessage()),
        false,
        failure);
  }

  /**
   * Takes the map of a node's welcome if it is newer. Throws if the node is not of this cluster.
   */
  void learn(Message.Welcome welcome, Settings node) {
    ShardMap map = decode(welcome, node);
    if (!map.cluster().equals(cluster)) {
      throw stranger(node, new IllegalArgumentException("it belongs to another one"));
    }
    adopt(map);
  }

  /** Asks a silent node in the background, until it answers or owns nothing. */
  void probe(Peer peer) {
    inBackground(
        () -> {
          while (!closed
              && peer.isSilent()
              && Arrays.asList(owners).contains(peer)
              && !ask(peer.settings)) {
            LockSupport.parkNanos(5 * BETWEEN_ASKS_NS);
          }
          peer.heardFrom();
        });
  }

  void close() {
    List<Peer> all;
    synchronized (this) {
      closed = true;
      all = List.copyOf(peers.values());
    }
    LockSupport.unpark(asker);
    all.forEach(Peer::close);
  }

  static void inBackground(Runnable task) {
    daemon(task).start();
  }

  private static Thread daemon(Runnable task) {
    Thread thread = new Thread(task, "haechi-cluster");
    thread.setDaemon(true);
    return thread;
  }

  private void awaitMove(int shard, Peer asked, long nowNs, long deadlineNs) {
    if (Thread.currentThread().isInterrupted()) {
      throw Failures.interrupted(false);
    }
    if (nowNs - deadlineNs >= 0) {
      String why =
          answered
              ? (hasCopies
                      ? "whose primary is changing or cannot reach its backups,"
                      : "which is moving between nodes")
                  + " and stayed closed for "
                  + settings.timeoutText()
                  + ". Try again, or see `haechi cluster map`."
              : "which has moved, and no node that this client knows answers. Connect to a running one.";
      throw new UnavailableException("this key is in shard " + shard + ", " + why, false, null);
    }
    if (ownerOf(shard).equals(asked)) {
      refresh();
      LockSupport.parkNanos(RECHECK_NS);
    }
  }

  private void awaitTakeover(HaechiException failure, int shard, Peer asked, long deadlineNs) {
    if (System.nanoTime() - deadlineNs >= 0) {
      throw new UnavailableException(
          "this key is in shard %d, and no copy took over from %s within %s: %s"
              .formatted(
                  shard, asked.settings.address(), settings.timeoutText(), failure.getMessage()),
          false,
          failure);
    }
    if (ownerOf(shard).equals(asked)) {
      refresh();
      LockSupport.parkNanos(BETWEEN_ASKS_NS);
    }
  }

  private void refresh() {
    if (!wanted) {
      wanted = true;
      LockSupport.unpark(asker);
    }
  }

  private void keepFresh() {
    while (!closed) {
      long sinceNs = System.nanoTime() - refreshedNs;
      long dueNs = wanted ? BETWEEN_ASKS_NS : STALE_NS;
      if (sinceNs < dueNs) {
        LockSupport.parkNanos(dueNs - sinceNs);
      } else {
        answered = askInTurn();
        refreshedNs = System.nanoTime();
        wanted = false;
      }
    }
  }

  // In turn, because any one node may be cut off from ZooKeeper and have an old map itself.
  private boolean askInTurn() {
    List<Peer> known;
    List<Settings> nodes = new ArrayList<>();
    synchronized (this) {
      known = peers.values().stream().filter(peer -> !peer.isSilent()).toList();
      if (!peers.containsKey(settings.address())) {
        nodes.add(settings);
      }
    }
    // Asking a paused node would keep the news of its successor from every caller for a second.
    boolean choosy = hasCopies && !known.stream().allMatch(Peer::isLost);
    known.stream().filter(p -> !choosy || !p.isLost()).forEach(p -> nodes.add(p.settings));
    for (int left = nodes.size(); left > 0 && !closed; left--) {
      if (ask(nodes.get(Math.floorMod(nextToAsk++, nodes.size())))) {
        return true;
      }
    }
    return false;
  }

  private boolean ask(Settings node) {
    try (AdminConnection connection = AdminConnection.openAsTenant(node.withTimeout(LONGEST_ASK))) {
      learn(connection.welcome(), node);
      return true;
    } catch (HaechiException e) {
      LOG.log(Level.DEBUG, "no shard map from " + node.address(), e);
      return false;
    }
  }

  private synchronized void adopt(ShardMap map) {
    // Also the same version: the tenant may have been given another keyspace.
    if (map.version() >= version && !closed) {
      hasCopies = map.hasCopies();
      version = map.version();
      Map<String, Peer> former = new HashMap<>(peers);
      List<Peer> listed = new ArrayList<>();
      for (ShardMap.Node node : map.nodes()) {
        Settings at = settings.withAddress(node.host(), node.port());
        Peer peer = peers.computeIfAbsent(at.address(), address -> new Peer(this, at, meter));
        listed.add(peer);
        if (former.remove(at.address()) == null && owners.length > 0) {
          peer.connectAhead();
        }
      }
      owners = map.owners().stream().map(listed::get).toArray(Peer[]::new);
      peers.keySet().removeAll(former.keySet());
      former.values().forEach(peer -> inBackground(peer::close));
    }
    String inUse =
        peers.values().stream()
            .map(Peer::transport)
            .filter(Objects::nonNull)
            .distinct()
            .sorted()
            .collect(Collectors.joining(","));
    if (!inUse.isEmpty()) {
      transports = inUse;
    }
  }

  private static ShardMap decode(Message.Welcome welcome, Settings node) {
    try {
      if (welcome.clusterMap().length == 0) {
        throw new IllegalArgumentException("it runs on its own");
      }
      return ShardMap.decode(welcome.clusterMap());
    } catch (IllegalArgumentException e) {
      throw stranger(node, e);
    }
  }

  private static HaechiException stranger(Settings node, IllegalArgumentException why) {
    return new UnavailableException(
        "the node at %s cannot serve this cluster: %s.".formatted(node.address(), why.getMessage()),
        false,
        why);
  }
}

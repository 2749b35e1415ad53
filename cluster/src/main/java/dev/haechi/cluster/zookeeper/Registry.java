package dev.haechi.cluster.zookeeper;

import static dev.haechi.config.Quantities.formatCount;

import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.topology.TopologyStore;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.status.Json;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.api.transaction.CuratorOp;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.Watcher;
import org.apache.zookeeper.data.Stat;
import org.jspecify.annotations.Nullable;

/**
 * One cluster's topology and tenants, as two znodes. A change to either is conditional on both, so
 * admission holds whichever nodes are asked at once.
 */
public final class Registry implements TopologyStore {
  private static final String TOPOLOGY = "topology";
  private static final String TENANTS = "tenants";
  private static final int MAX_ATTEMPTS = 200;

  /** ZooKeeper drops a client whose request exceeds 1 MiB. */
  private static final int MAX_ZNODE_BYTES = 1_000_000;

  private final ZooKeeperConnection zooKeeper;
  private final CuratorFramework curator;
  private final String cluster;
  private final RosterCodec codec;
  private final Watcher watcher;
  private final AtomicReference<Versions> newest;
  private final AtomicReference<@Nullable Read<Roster>> lastRoster = new AtomicReference<>();

  /**
   * Opens the cluster of which {@code known} is some version. After a read, the next change to what
   * was read runs {@code onChange}, which must not block.
   */
  public Registry(
      ZooKeeperConnection zooKeeper, Topology known, RosterCodec codec, Runnable onChange) {
    this.zooKeeper = zooKeeper;
    this.curator = zooKeeper.curator;
    this.cluster = known.cluster();
    this.codec = codec;
    this.watcher = event -> onChange.run();
    this.newest = new AtomicReference<>(new Versions(known.version(), 0));
  }

  /** Returns the cluster at the session's path, which this founds, with no member, if need be. */
  public static Topology findOrFound(
      ZooKeeperConnection zooKeeper,
      long seed,
      List<TenantConfig> tenants,
      @Nullable Secret adminSecret) {
    CuratorFramework curator = zooKeeper.curator;
    String path = zooKeeper.path(TOPOLOGY);
    return zooKeeper.call(
        () -> {
          if (curator.checkExists().creatingParentsIfNeeded().forPath(path) == null) {
            Topology empty = Topology.empty(UUID.randomUUID().toString(), seed);
            byte[] roster =
                checkSize(
                    new RosterCodec(empty.cluster(), adminSecret).encode(new Roster(1, tenants)));
            try {
              curator
                  .transaction()
                  .forOperations(
                      curator.transactionOp().create().forPath(path, Json.writeDocument(empty)),
                      curator.transactionOp().create().forPath(zooKeeper.path(TENANTS), roster));
              return empty;
            } catch (KeeperException.NodeExistsException anotherWasFirst) {
              return decode(curator.getData().forPath(path), path);
            }
          }
          return decode(curator.getData().forPath(path), path);
        });
  }

  /** The newest versions that this node knows of. */
  public Versions newest() {
    return Objects.requireNonNull(newest.get());
  }

  /** Notes versions that were stored once. From now on older ones are refused. */
  public void seen(Versions versions) {
    newest.accumulateAndGet(versions, Versions::max);
  }

  public Topology topology() {
    // Before the call, which sees no write that came after its start.
    Versions known = newest();
    return zooKeeper.call(() -> readTopology(known.topology())).value();
  }

  public Roster roster() {
    Versions known = newest();
    return zooKeeper.call(() -> readRoster(known.roster())).value();
  }

  @Override
  public Topology update(UnaryOperator<Topology> change) {
    return updateTopology((topology, tenants) -> change.apply(topology));
  }

  /** As {@link #update}, for a change that depends on the tenants. */
  public Topology updateTopology(BiFunction<Topology, List<TenantConfig>, Topology> change) {
    Versions known = newest();
    return untilUncontended(
        () -> {
          Read<Topology> topology = readTopology(known.topology());
          Read<Roster> roster = readRoster(known.roster());
          Topology next = change.apply(topology.value(), roster.value().tenants());
          if (!next.equals(topology.value())) {
            store(TOPOLOGY, topology, checkSize(next), TENANTS, roster);
            seen(new Versions(next.version(), 0));
          }
          return next;
        });
  }

  /** Applies a change to the newest tenants, atomically. It may be called more than once. */
  public Roster updateTenants(BiFunction<Topology, List<TenantConfig>, List<TenantConfig>> change) {
    Versions known = newest();
    return untilUncontended(
        () -> {
          Read<Topology> topology = readTopology(known.topology());
          Read<Roster> roster = readRoster(known.roster());
          List<TenantConfig> tenants = change.apply(topology.value(), roster.value().tenants());
          if (tenants.equals(roster.value().tenants())) {
            return roster.value();
          }
          Roster next = new Roster(roster.value().version() + 1, tenants);
          store(TENANTS, roster, checkSize(codec.encode(next)), TOPOLOGY, topology);
          seen(new Versions(0, next.version()));
          return next;
        });
  }

  /** Puts the tenants under this node's admin secret, if they are still under the old one. */
  public void reencrypt(RosterCodec old) {
    untilUncontended(
        () -> {
          Stat stat = new Stat();
          byte[] bytes = curator.getData().storingStatIn(stat).forPath(zooKeeper.path(TENANTS));
          try {
            return codec.decode(bytes);
          } catch (NodeException underAnotherSecret) {
            Roster roster = old.decode(bytes);
            curator
                .setData()
                .withVersion(stat.getVersion())
                .forPath(zooKeeper.path(TENANTS), codec.encode(roster));
            return roster;
          }
        });
  }

  private Read<Topology> readTopology(long atLeast) throws Exception {
    String path = zooKeeper.path(TOPOLOGY);
    Stat stat = new Stat();
    Topology topology =
        decode(curator.getData().storingStatIn(stat).usingWatcher(watcher).forPath(path), path);
    if (!topology.cluster().equals(cluster)) {
      throw new ClusterException(
          "this node's folder belongs to another cluster than the one at %s in ZooKeeper.\nCorrect the setting \"zookeeper\", or start on an empty folder."
              .formatted(path));
    }
    requireNewest("the shard map", topology.version(), atLeast);
    seen(new Versions(topology.version(), 0));
    return new Read<>(topology, stat);
  }

  private Read<Roster> readRoster(long atLeast) throws Exception {
    String path = zooKeeper.path(TENANTS);
    Stat stat = curator.checkExists().usingWatcher(watcher).forPath(path);
    Read<Roster> read = lastRoster.get();
    if (read == null || !read.stat().equals(stat)) {
      Stat fresh = new Stat();
      read = new Read<>(codec.decode(curator.getData().storingStatIn(fresh).forPath(path)), fresh);
      lastRoster.set(read);
    }
    requireNewest("the tenants", read.value().version(), atLeast);
    seen(new Versions(0, read.value().version()));
    return read;
  }

  // Building on a restored backup would reuse versions, reopen shards that have moved, and bring
  // back tenants that were removed.
  private static void requireNewest(String what, long stored, long seen) {
    if (stored < seen) {
      throw new ClusterException(
          ("ZooKeeper has older data than the cluster: version %d of %s, where the nodes have seen version %d.\n"
                  + "Restore its newest data, or take a snapshot and restore that into a new cluster.")
              .formatted(stored, what, seen));
    }
  }

  private void store(String name, Read<?> old, byte[] bytes, String otherName, Read<?> other)
      throws Exception {
    CuratorOp check =
        curator
            .transactionOp()
            .check()
            .withVersion(other.stat().getVersion())
            .forPath(zooKeeper.path(otherName));
    CuratorOp write =
        curator
            .transactionOp()
            .setData()
            .withVersion(old.stat().getVersion())
            .forPath(zooKeeper.path(name), bytes);
    curator.transaction().forOperations(check, write);
  }

  private <T> T untilUncontended(Callable<T> attempt) {
    return zooKeeper.call(
        () -> {
          for (int attempts = 1; ; attempts++) {
            try {
              return attempt.call();
            } catch (KeeperException.BadVersionException e) {
              if (attempts == MAX_ATTEMPTS) {
                throw new ClusterException(
                    "the cluster keeps changing, and this change was not stored.\nTry again.", e);
              }
            }
          }
        });
  }

  private static Topology decode(byte[] bytes, String path) {
    return Json.readDocument(bytes, Topology.class, path + " in ZooKeeper", Topology.NEWEST_FORMAT);
  }

  private static byte[] checkSize(Topology topology) {
    byte[] bytes = Json.writeDocument(topology, topology.format());
    if (bytes.length > MAX_ZNODE_BYTES) {
      throw new ClusterException(
          "the shard map takes %s bytes, but ZooKeeper stores at most %s.\nGive fewer keyspaces copies."
              .formatted(formatCount(bytes.length), formatCount(MAX_ZNODE_BYTES)));
    }
    return bytes;
  }

  private static byte[] checkSize(byte[] roster) {
    if (roster.length > MAX_ZNODE_BYTES) {
      throw new ClusterException(
          "the tenants take %s bytes, but ZooKeeper stores at most %s.\nUse shorter names and secrets."
              .formatted(formatCount(roster.length), formatCount(MAX_ZNODE_BYTES)));
    }
    return roster;
  }

  private record Read<T>(T value, Stat stat) {}
}

package dev.haechi.cluster.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.copies.Copies;
import dev.haechi.cluster.node.ShardExports.ChangesRequest;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.LocalShards;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Move;
import dev.haechi.cluster.topology.NodeState;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.node.Node;
import dev.haechi.server.qos.MonitorAgent;
import dev.haechi.server.snapshot.BulkLoad;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;

/** The shards in a running node's keyspaces. */
final class StoredShards implements LocalShards {
  private static final System.Logger LOG = System.getLogger(StoredShards.class.getName());
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final StoreAgent stores;
  private final MonitorAgent monitor;
  private final ClusterFiles files;
  private final Peers peers;
  private final Copies copies;
  private final Consumer<Topology> onAdopted;
  private Set<String> withCopies = Set.of();
  private OptionalLong sealed = OptionalLong.empty();

  StoredShards(
      Node node, ClusterFiles files, Peers peers, Copies copies, Consumer<Topology> onAdopted) {
    this.copies = copies;
    stores = node.stores();
    monitor = node.monitor();
    this.files = files;
    this.peers = peers;
    this.onAdopted = onAdopted;
  }

  @Override
  public void remember(NodeState state) {
    files.save(state);
    if (state.topology() != null) {
      onAdopted.accept(state.topology());
    }
  }

  @Override
  public void sealOnly(long shards, Topology topology) {
    Set<String> names = Set.copyOf(topology.groups().keySet());
    if (!sealed.equals(OptionalLong.of(shards)) || !names.equals(withCopies)) {
      // If this fails half-way, even the old mask has to be set again.
      sealed = OptionalLong.empty();
      withCopies = names;
      copies.switchTo(topology, () -> stores.setSealedShards(shards, names));
      sealed = OptionalLong.of(shards);
    }
  }

  @Override
  public void drop(int shard) {
    for (String name : plain(stores.names())) {
      stores.callIfStored(
          name,
          open -> {
            open.keyspace().drop(shard);
            return true;
          });
    }
  }

  @Override
  public void copy(Move move, Member source) {
    LOG.log(Level.DEBUG, "copying shard {0} from {1}", move.shard(), source.address());
    try (AdminConnection connection = peers.open(source, PATIENCE)) {
      long attempt = ThreadLocalRandom.current().nextLong();
      List<String> begun = copyInUse(connection, move.shard(), attempt);
      for (String keyspace : plain(ShardExports.keyspaces(connection, move.id()))) {
        BulkLoad load = new BulkLoad(stores, keyspace, begun.contains(keyspace));
        if (begun.contains(keyspace)) {
          ShardExports.changes(
              connection, new ChangesRequest(keyspace, move.shard(), attempt, false), load);
        } else {
          ShardExports.records(connection, keyspace, 1L << move.shard(), load);
        }
        load.finish();
      }
    } catch (HaechiException | NodeException | UncheckedIOException | IllegalArgumentException e) {

      throw new ClusterException(
          "copying shard %d from %s failed: %s"
              .formatted(move.shard(), source.address(), ClusterException.causeOf(e)),
          e);
    }
  }

  /** Returns the keyspaces that it has copied: none from the first release, which seals at once. */
  private List<String> copyInUse(AdminConnection source, int shard, long attempt) {
    List<String> begun = new ArrayList<>();
    for (String keyspace : plain(ShardExports.keyspaces(source, ShardExports.NO_MOVE))) {
      BulkLoad load = new BulkLoad(stores, keyspace);
      try {
        ShardExports.changes(
            source,
            new ChangesRequest(keyspace, shard, attempt, true),
            monitor.bulkPace().pacing(load));
      } catch (InvalidRequestException lacksTheCall) {
        if (begun.isEmpty() && !load.hasBegun()) {
          break;
        }
        throw lacksTheCall;
      }
      load.finish();
      begun.add(keyspace);
    }
    return begun;
  }

  private List<String> plain(List<String> keyspaces) {
    return keyspaces.stream().filter(name -> !withCopies.contains(name)).toList();
  }
}

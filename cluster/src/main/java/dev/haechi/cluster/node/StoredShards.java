package dev.haechi.cluster.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.AdminConnection;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.LocalShards;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Move;
import dev.haechi.cluster.topology.NodeState;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** The shards in a running node's keyspaces. */
final class StoredShards implements LocalShards {
  private static final System.Logger LOG = System.getLogger(StoredShards.class.getName());
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final long RETRY_NS = TimeUnit.MILLISECONDS.toNanos(1);

  // A batch holds up the store's thread, on which clients wait for memory.
  private static final int BATCH_RECORDS = 512;
  private static final int BATCH_BYTES = 1 << 20;

  private final StoreAgent stores;
  private final ClusterFiles files;
  private final Peers peers;
  private final Consumer<Topology> onAdopted;
  private OptionalLong sealed = OptionalLong.empty();

  StoredShards(StoreAgent stores, ClusterFiles files, Peers peers, Consumer<Topology> onAdopted) {
    this.stores = stores;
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
  public void sealOnly(long shards) {
    if (!sealed.equals(OptionalLong.of(shards))) {
      // If this fails half-way, even the old mask has to be set again.
      sealed = OptionalLong.empty();
      stores.setSealedShards(shards);
      sealed = OptionalLong.of(shards);
    }
  }

  @Override
  public void drop(int shard) {
    for (String name : stores.names()) {
      stores.call(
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
      for (String keyspace : ShardExports.keyspaces(connection, move.id())) {
        Intake intake = new Intake(keyspace);
        ShardExports.records(connection, keyspace, 1L << move.shard(), intake::add);
        intake.store();
      }
    } catch (HaechiException | NodeException | UncheckedIOException e) {

      throw new ClusterException(
          "copying shard %d from %s failed: %s"
              .formatted(move.shard(), source.address(), ClusterException.causeOf(e)),
          e);
    }
  }

  @SuppressWarnings("ArrayRecordComponent") // Only handed over.
  private record Item(byte[] key, byte[] value, long expiry) {}

  /** Stores the arriving records of one keyspace, a batch at a time. */
  private final class Intake {
    private final String keyspace;
    private final Queue<Item> batch = new ArrayDeque<>();
    private long bytes;

    Intake(String keyspace) {
      this.keyspace = keyspace;
    }

    void add(byte[] key, byte[] value, long expiry) {
      batch.add(new Item(key, value, expiry));
      bytes += key.length + value.length;
      if (batch.size() >= BATCH_RECORDS || bytes >= BATCH_BYTES) {
        store();
      }
    }

    void store() {
      long startNs = System.nanoTime();
      while (!batch.isEmpty() && !stores.call(keyspace, this::load)) {
        if (System.nanoTime() - startNs > PATIENCE.toNanos()) {
          throw new NodeException("the target found no room");
        }
        LockSupport.parkNanos(RETRY_NS);
      }
      bytes = 0;
    }

    private boolean load(OpenKeyspace open) {
      for (Item item = batch.peek(); item != null; item = batch.peek()) {
        if (open.blocksOf(open.keyspace().load(item.key(), item.value(), item.expiry())).length
            == 0) {
          return false;
        }
        batch.remove();
      }
      return true;
    }
  }
}

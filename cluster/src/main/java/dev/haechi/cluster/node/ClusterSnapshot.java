package dev.haechi.cluster.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.snapshot.SnapshotSource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Reads every shard from the node that serves it. A shard that leaves meanwhile is read again where
 * it went.
 */
final class ClusterSnapshot implements SnapshotSource {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /** With their pauses, they outlast a takeover. */
  private static final int ATTEMPTS = 8;

  private static final long PAUSE_NS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Membership membership;

  ClusterSnapshot(Membership membership) {
    this.membership = membership;
  }

  @Override
  public List<String> keyspaces() {
    ClusterView view = membership.view();
    Topology topology = view.topology();
    Map<String, List<String>> names =
        membership.peers.askAll(
            topology.members(),
            PATIENCE,
            member -> ShardExports.keyspaces(member, ShardExports.NO_MOVE));
    for (Member member : topology.members()) {
      if (!names.containsKey(member.id()) && view.soleCopies(member) > 0) {
        throw incomplete(member, "it does not answer");
      }
    }
    return names.values().stream().flatMap(List::stream).distinct().sorted().toList();
  }

  @Override
  public void forEach(String keyspace, KeyspaceWalk.Sink sink) throws IOException {
    try {
      Topology topology = membership.topology();
      for (Member member : topology.members()) {
        long shards = topology.shardsOf(member.id(), keyspace);
        try {
          read(member, keyspace, shards, sink);
        } catch (HaechiException | NodeException someHaveLeft) {
          // One at a time, since during a drain a node never keeps all its shards for long.
          for (int shard = 0; shard < ShardMap.SHARDS; shard++) {
            if ((shards >>> shard & 1) != 0) {
              follow(keyspace, shard, sink);
            }
          }
        }
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void follow(String keyspace, int shard, KeyspaceWalk.Sink sink) {
    for (int attempt = 1; ; attempt++) {
      Topology topology = membership.view().topology();
      Member owner = topology.find(topology.primaries(keyspace).get(shard));
      try {
        read(owner, keyspace, 1L << shard, sink);
        return;
      } catch (HaechiException | NodeException e) {
        if (attempt == ATTEMPTS) {
          throw incomplete(owner, ClusterException.causeOf(e));
        }
        LockSupport.parkNanos(attempt * PAUSE_NS);
      }
    }
  }

  private void read(Member member, String keyspace, long shards, KeyspaceWalk.Sink sink) {
    if (shards != 0) {
      try (AdminConnection connection = membership.peers.open(member, PATIENCE)) {
        ShardExports.records(connection, keyspace, shards, sink);
      }
    }
  }

  private static ClusterException incomplete(Member member, String why) {
    return new ClusterException(
        "the snapshot would lack the shards of %s: %s.\nBring that node back, and try again."
            .formatted(member.address(), why));
  }
}

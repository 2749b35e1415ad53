package dev.haechi.cluster.node;

import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.copies.Copies;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.ShardKeeper;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.node.Node;
import dev.haechi.server.snapshot.RecordEncoding;
import dev.haechi.server.status.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** Both ends of the calls with which one node reads another's records: to move or to save them. */
final class ShardExports {
  /** In place of a move's id, for a reader that needs no seal. */
  static final long NO_MOVE = 0;

  private static final long SEAL_WAIT_NS = TimeUnit.SECONDS.toNanos(5);
  private static final long RECHECK_NS = TimeUnit.MILLISECONDS.toNanos(1);

  private final Node node;
  private final ShardKeeper keeper;
  private final Copies copies;

  ShardExports(Node node, ShardKeeper keeper, Copies copies) {
    this.copies = copies;
    this.node = node;
    this.keeper = keeper;
  }

  void register() {
    node.calls().register(ClusterCall.Keyspaces.class, this::answerKeyspaces);
    node.calls().register(ClusterCall.Records.class, this::answerRecords);
  }

  /** Waits until the node has sealed for the move. A keyspace made after that is born sealed. */
  static List<String> keyspaces(AdminConnection node, long move) {
    byte[] reply =
        node.call(new ClusterCall.Keyspaces(Json.writeDocument(new KeyspacesRequest(move))));
    return Json.readDocument(reply, Keyspaces.class, "a node's answer").names();
  }

  static void records(AdminConnection node, String keyspace, long shards, KeyspaceWalk.Sink sink) {
    node.call(
        new ClusterCall.Records(Json.writeDocument(new Request(keyspace, shards))),
        RecordEncoding.BETWEEN_NODES.decoder(sink));
  }

  private void answerKeyspaces(ClusterCall.Keyspaces call, OutputStream reply) throws IOException {
    long move = Json.readDocument(call.body(), KeyspacesRequest.class, "the request").move();
    long startNs = System.nanoTime();
    while (move != NO_MOVE && !keeper.hasSealedFor(move)) {
      if (System.nanoTime() - startNs > SEAL_WAIT_NS || Thread.currentThread().isInterrupted()) {
        throw new ClusterException("the source did not seal the shard within 5 s");
      }
      LockSupport.parkNanos(RECHECK_NS);
    }
    reply.write(Json.writeDocument(new Keyspaces(node.stores().names())));
  }

  // If the move is given up meanwhile, these records may be stale, but it cannot commit either.
  private void answerRecords(ClusterCall.Records call, OutputStream reply) throws IOException {
    Request request = Json.readDocument(call.body(), Request.class, "the request");
    long[] tenures = tenures(request);
    if (node.stores().names().contains(request.keyspace())) {
      node.stores()
          .call(request.keyspace(), KeyspaceWalk::new)
          .forEach(request.shards(), RecordEncoding.BETWEEN_NODES.encoder(reply));
    }
    if (Arrays.stream(tenures).anyMatch(tenure -> tenure == 0)
        || !Arrays.equals(tenures, tenures(request))) {
      throw new ClusterException("this node did not own a shard throughout its reading");
    }
  }

  private long[] tenures(Request request) {
    long[] terms = copies.terms(request.keyspace(), request.shards());
    return terms != null ? terms : keeper.tenures(request.shards());
  }

  record KeyspacesRequest(long move) {}

  record Request(String keyspace, long shards) {}

  record Keyspaces(List<String> names) {}
}

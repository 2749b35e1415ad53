package dev.haechi.cluster.node;

import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.copies.Copies;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.ShardKeeper;
import dev.haechi.config.Names;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.ShardChanges;
import dev.haechi.server.node.Node;
import dev.haechi.server.snapshot.RecordEncoding;
import dev.haechi.server.status.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;

/** Both ends of the calls with which one node reads another's records: to move or to save them. */
final class ShardExports {
  /** In place of a move's id, for a reader that needs no seal. */
  static final long NO_MOVE = 0;

  private static final long SEAL_WAIT_NS = TimeUnit.SECONDS.toNanos(5);
  private static final long RECHECK_NS = TimeUnit.MILLISECONDS.toNanos(1);

  private final Node node;
  private final ShardKeeper keeper;
  private final Copies copies;
  private final Runnable adopt;

  /** What the target of the newest move has had of each keyspace. */
  private final Map<String, Begun> begun = new ConcurrentHashMap<>();

  private record Begun(long attempt, ShardChanges changes) {}

  /** With {@code adopt}, it has the keeper look at the topology soon. */
  ShardExports(Node node, ShardKeeper keeper, Copies copies, Runnable adopt) {
    this.adopt = adopt;
    this.copies = copies;
    this.node = node;
    this.keeper = keeper;
  }

  void register() {
    node.calls().register(ClusterCall.Keyspaces.class, this::answerKeyspaces);
    node.calls().register(ClusterCall.Records.class, this::answerRecords);
    node.calls().register(ClusterCall.Changes.class, this::answerChanges);
  }

  /** Has the node seal for the move. A keyspace made after that is born sealed. */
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

  /** At first a shard's records, and then, once it is sealed, what has changed since. */
  static void changes(AdminConnection node, ChangesRequest request, KeyspaceWalk.Sink sink) {
    node.call(
        new ClusterCall.Changes(Json.writeDocument(request)),
        RecordEncoding.BETWEEN_NODES.decoder(sink));
  }

  private void answerKeyspaces(ClusterCall.Keyspaces call, OutputStream reply) throws IOException {
    long move = Json.readDocument(call.body(), KeyspacesRequest.class, "the request").move();
    if (move != NO_MOVE) {
      keeper.askToSeal(move);
      adopt.run();
    }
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
    Optional<KeyspaceWalk> walk = node.stores().callIfStored(request.keyspace(), KeyspaceWalk::new);
    if (walk.isPresent()) {
      KeyspaceWalk.Sink sink = RecordEncoding.BETWEEN_NODES.encoder(reply);
      // Calls wait for a sealed shard, so its copy does not give way.
      long sealed = ofStored(request.keyspace(), open -> open.keyspace().sealedShards());
      boolean hurries = (sealed & request.shards()) != 0;
      walk.get().forEach(request.shards(), hurries ? sink : node.monitor().bulkPace().pacing(sink));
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

  private void answerChanges(ClusterCall.Changes call, OutputStream reply) throws IOException {
    ChangesRequest request = Json.readDocument(call.body(), ChangesRequest.class, "the request");
    String name = request.keyspace();
    KeyspaceWalk.Sink sink = RecordEncoding.BETWEEN_NODES.encoder(reply);
    begun.values().removeIf(other -> other.attempt != request.attempt());
    if (request.first()) {
      ShardChanges changes = ofStored(name, open -> new ShardChanges(open, request.shard()));
      changes.tell(node.monitor().bulkPace().pacing(sink));
      begun.put(name, new Begun(request.attempt(), changes));
      return;
    }
    Begun earlier = begun.remove(name);
    if (earlier == null
        || earlier.attempt != request.attempt()
        || !ofStored(name, earlier.changes::isOf)) {
      throw new ClusterException("the source no longer knows what it has sent");
    }
    earlier.changes.tell(sink);
  }

  private <T> T ofStored(String name, Function<OpenKeyspace, T> action) {
    return node.stores()
        .callIfStored(name, action)
        .orElseThrow(() -> new ClusterException("keyspace " + Names.quote(name) + " was deleted"));
  }

  /** The {@code attempt} is the same in both calls for a keyspace, and in no other attempt's. */
  record ChangesRequest(String keyspace, int shard, long attempt, boolean first) {}

  record KeyspacesRequest(long move) {}

  record Request(String keyspace, long shards) {}

  record Keyspaces(List<String> names) {}
}

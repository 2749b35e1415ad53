package dev.haechi.client.internal.cluster;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.call.Spares;
import dev.haechi.client.internal.node.NodeBackend;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.ScanReply;
import dev.haechi.protocol.control.ScanRequest;
import dev.haechi.protocol.store.KeyHash;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A cluster. An operation that meets a sealed shard had no effect, and follows the shard. */
public final class ClusterBackend implements Backend {
  private final Router router;
  private final Spares<SplitBatch> batches;

  /** Takes the map from the node of the URL, and keeps no hold on that connection. */
  public ClusterBackend(NodeBackend first, Settings settings, Meter meter) {
    router = new Router(first, settings, meter);
    batches = new Spares<>(32, () -> new SplitBatch(router));
  }

  @Override
  public byte @Nullable [] get(byte[] key, long givenNs) {
    int shard = KeyHash.shard(router.hash(key));
    for (long deadlineNs = givenNs; ; ) {
      Peer peer = router.ownerOf(shard);
      deadlineNs = peer.deadlineFor(deadlineNs);
      try {
        return peer.backend(deadlineNs).get(key, deadlineNs);
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long givenNs) {
    int shard = KeyHash.shard(router.hash(key));
    for (long deadlineNs = givenNs; ; ) {
      Peer peer = router.ownerOf(shard);
      deadlineNs = peer.deadlineFor(deadlineNs);
      try {
        return peer.backend(deadlineNs).get(key, buffer, deadlineNs);
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
  }

  @Override
  public long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend,
      long givenNs) {
    int shard = KeyHash.shard(router.hash(key));
    for (long deadlineNs = givenNs; ; ) {
      Peer peer = router.ownerOf(shard);
      deadlineNs = peer.deadlineFor(deadlineNs);
      try {
        return peer.backend(deadlineNs)
            .run(operation, key, expected, value, ttlMs, addend, deadlineNs);
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    SplitBatch batch = batches.take();
    batch.execute(calls, count, deadlineNs);
    batches.give(batch);
  }

  @Override
  public KeyPage keys(long cursor, long givenNs) {
    int shard = KeyHash.shard(cursor);
    for (long deadlineNs = givenNs; ; ) {
      Peer peer = router.ownerOf(shard);
      deadlineNs = peer.deadlineFor(deadlineNs);
      try {
        NodeBackend node = peer.backend(deadlineNs);
        if (!router.hasCopies()) {
          return node.keys(cursor, deadlineNs);
        }
        node.requireServed(shard, deadlineNs);
        KeyPage page = node.keys(cursor, deadlineNs);
        node.requireServed(shard, deadlineNs);
        return page;
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
  }

  @Override
  public ScanReply scan(ScanRequest request, long deadlineNs) {
    return new SplitScan(router, request, deadlineNs).run();
  }

  @Override
  public String transports() {
    return router.transports();
  }

  @Override
  public void close() {
    router.close();
  }
}

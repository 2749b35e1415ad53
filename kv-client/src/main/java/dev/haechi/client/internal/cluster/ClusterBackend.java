package dev.haechi.client.internal.cluster;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Operation;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.node.NodeBackend;
import dev.haechi.protocol.store.KeyHash;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A cluster. An operation that meets a sealed shard had no effect, and follows the shard. */
public final class ClusterBackend implements Backend {
  private final Router router;
  private final ThreadLocal<SplitBatch> batches;

  /** Takes the map from the node of the URL, and keeps no hold on that connection. */
  public ClusterBackend(NodeBackend first, Settings settings, Meter meter) {
    router = new Router(first, settings, meter);
    batches = ThreadLocal.withInitial(SplitBatch::new);
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    int shard = KeyHash.shard(router.hash(key));
    for (long deadlineNs = Router.NOT_STARTED; ; ) {
      Peer peer = router.ownerOf(shard);
      try {
        return peer.backend().get(key);
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer) {
    int shard = KeyHash.shard(router.hash(key));
    for (long deadlineNs = Router.NOT_STARTED; ; ) {
      Peer peer = router.ownerOf(shard);
      try {
        return peer.backend().get(key, buffer);
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
  }

  @Override
  public boolean write(
      Operation operation, byte[] key, byte @Nullable [] expected, byte[] value, long ttlMs) {
    int shard = KeyHash.shard(router.hash(key));
    for (long deadlineNs = Router.NOT_STARTED; ; ) {
      Peer peer = router.ownerOf(shard);
      try {
        return peer.backend().write(operation, key, expected, value, ttlMs);
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
  }

  @Override
  public void execute(Call[] calls, int count) {
    batches.get().execute(router, calls, count);
  }

  @Override
  public KeyPage keys(long cursor) {
    int shard = KeyHash.shard(cursor);
    for (long deadlineNs = Router.NOT_STARTED; ; ) {
      Peer peer = router.ownerOf(shard);
      try {
        return peer.backend().keys(cursor);
      } catch (HaechiException e) {
        deadlineNs = router.recover(e, shard, peer, deadlineNs);
      }
    }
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

package dev.haechi.server.snapshot;

import dev.haechi.config.Names;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Stores the records of a snapshot or of another node, where no client can reach them: in sealed
 * shards, or in a keyspace with no client. The store agent takes a batch while the next is read.
 */
public final class BulkLoad implements KeyspaceWalk.Sink {
  private static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(10);
  private static final long RETRY_NS = TimeUnit.MILLISECONDS.toNanos(1);

  // A batch holds up the store's thread, on which clients wait for memory.
  private static final int BATCH_RECORDS = 512;
  private static final int BATCH_BYTES = 1 << 20;

  private final StoreAgent stores;
  private final String keyspace;
  private final boolean replaces;
  private Queue<Item> arriving = new ArrayDeque<>();
  private long arrivingBytes;
  private boolean begun;
  private Queue<Item> storing = new ArrayDeque<>();
  private CompletableFuture<Boolean> attempt = CompletableFuture.completedFuture(true);

  @SuppressWarnings("ArrayRecordComponent") // Only handed over.
  private record Item(byte[] key, byte[] value, long expiry) {}

  public BulkLoad(StoreAgent stores, String keyspace) {
    this(stores, keyspace, false);
  }

  /** With {@code replaces}, an expired record is stored too, since it ends an earlier one. */
  public BulkLoad(StoreAgent stores, String keyspace, boolean replaces) {
    this.replaces = replaces;
    this.stores = stores;
    this.keyspace = keyspace;
  }

  @Override
  public void accept(byte[] key, byte[] value, long expiry) {
    begun = true;
    arriving.add(new Item(key, value, expiry));
    arrivingBytes += key.length + value.length;
    if (arriving.size() >= BATCH_RECORDS || arrivingBytes >= BATCH_BYTES) {
      handOver();
    }
  }

  public boolean hasBegun() {
    return begun;
  }

  /** Returns once every record so far is stored, or throws. */
  public void finish() {
    handOver();
    awaitStored();
  }

  private void handOver() {
    awaitStored();
    Queue<Item> batch = arriving;
    arriving = storing;
    arrivingBytes = 0;
    storing = batch;
    if (!batch.isEmpty()) {
      attempt = stores.submit(() -> store(stores.keyspace(keyspace), batch));
    }
  }

  private void awaitStored() {
    long startNs = System.nanoTime();
    try {
      boolean stored = attempt.orTimeout(1, TimeUnit.MINUTES).join();
      while (!stored && !stores.call(keyspace, open -> store(open, storing))) {
        if (System.nanoTime() - startNs > PATIENCE_NS) {
          throw new NodeException(
              Refusal.FULL, "keyspace " + Names.quote(keyspace) + " found no room.");
        }
        LockSupport.parkNanos(RETRY_NS);
      }
      attempt = CompletableFuture.completedFuture(true);
    } catch (CompletionException e) {
      throw NodeException.of(e);
    }
  }

  /** False if the keyspace is making room for the rest. */
  private boolean store(OpenKeyspace open, Queue<Item> batch) {
    long nowMs = System.currentTimeMillis();
    for (Item item = batch.peek(); item != null; item = batch.peek()) {
      boolean expired = item.expiry != RecordLayout.NEVER && item.expiry <= nowMs;
      if ((replaces || !expired) && !open.load(item.key, item.value, item.expiry)) {
        return false;
      }
      batch.remove();
    }
    return true;
  }
}

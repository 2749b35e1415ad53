package dev.haechi.cluster.copies;

import dev.haechi.cluster.replica.Note;
import dev.haechi.cluster.topology.Group;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.WritePath;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.store.Victims;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Eviction in a cache with copies. Only a shard's primary sees its reads, so only that picks keys,
 * and it deletes them on every copy as a client would. A node that is nearly full asks the
 * primaries of its shards, itself among them, each for its part. All runs on the first loop.
 */
final class Evictions {
  /** Room for a write that was refused: also for the pages that moving records together takes. */
  private static final long LEAST_ROOM_BYTES = 64 << 10;

  private final String self;
  private final WritePath path;
  private final StoreAgent stores;
  private final Scheduler loop;
  private final Supplier<List<Group>> groups;
  private final LongSupplier served;
  private final BiConsumer<String, Note> send;

  /** What each node wants evicted from the shards that this one leads for it. */
  private final Map<String, Long> wantedBytes = new HashMap<>();

  private CompletableFuture<Boolean> nextBatch = new CompletableFuture<>();
  private boolean measuring;
  private boolean evicting;

  Evictions(
      Copies copies,
      String keyspace,
      WritePath path,
      StoreAgent stores,
      Supplier<List<Group>> groups,
      LongSupplier served) {
    this.self = copies.self;
    this.loop = copies.loop;
    this.send = (node, note) -> copies.send(node, new Letter(keyspace, 0, note));
    this.path = path;
    this.stores = stores;
    this.groups = groups;
    this.served = served;
  }

  void tick() {
    if (!measuring && path.keyspace().evicts()) {
      measuring = true;
      loop.after(
          stores.conclude(() -> path.keyspace().keyspace().excessBytes()),
          this::ask,
          failure -> measuring = false);
    }
  }

  /** A node's newest wish replaces its last. */
  void want(String node, long bytes) {
    wantedBytes.put(node, bytes);
    evict();
  }

  /** Completes once keys have been evicted for a value this long, or none could be. */
  CompletableFuture<Boolean> makeRoom(int valueBytes) {
    CompletableFuture<Boolean> done = nextBatch;
    want(self, Math.max(wantedBytes.getOrDefault(self, 0L), 2L * valueBytes + LEAST_ROOM_BYTES));
    return done;
  }

  private void ask(long excessBytes) {
    measuring = false;
    if (excessBytes <= 0) {
      return;
    }
    Map<String, Integer> led = new HashMap<>();
    groups.get().stream()
        .filter(group -> group.holds(self))
        .forEach(group -> led.merge(group.primary(), 1, Integer::sum));
    int held = led.values().stream().mapToInt(Integer::intValue).sum();
    led.forEach(
        (primary, shards) -> {
          long bytes = 1 + excessBytes * shards / held;
          if (primary.equals(self)) {
            want(self, bytes);
          } else {
            send.accept(primary, new Note.Crowded(bytes));
          }
        });
  }

  private void evict() {
    if (evicting || wantedBytes.isEmpty()) {
      return;
    }
    evicting = true;
    long shards = served.getAsLong() & shardsOfThoseThatWant();
    long bytes = wantedBytes.values().stream().mapToLong(Long::longValue).max().orElseThrow();
    CompletableFuture<Boolean> batch = nextBatch;
    nextBatch = new CompletableFuture<>();
    loop.after(
        stores
            .conclude(() -> path.keyspace().keyspace().nominate(shards, bytes))
            .thenComposeAsync(this::delete, loop),
        evictedBytes -> end(batch, evictedBytes),
        failure -> end(batch, 0));
  }

  private CompletableFuture<Long> delete(Victims victims) {
    return CompletableFuture.allOf(
            victims.keys().stream().map(path::evict).toArray(CompletableFuture<?>[]::new))
        .thenApply(all -> victims.bytes());
  }

  private void end(CompletableFuture<Boolean> batch, long evictedBytes) {
    evicting = false;
    // Where nothing can be found, a node that is still crowded asks again at its next tick.
    wantedBytes.replaceAll((node, bytes) -> evictedBytes == 0 ? 0 : bytes - evictedBytes);
    wantedBytes.values().removeIf(bytes -> bytes <= 0);
    batch.complete(true);
    if (wantedBytes.isEmpty()) {
      CompletableFuture<Boolean> joined = nextBatch;
      nextBatch = new CompletableFuture<>();
      joined.complete(true);
    }
    evict();
  }

  private long shardsOfThoseThatWant() {
    List<Group> all = groups.get();
    long shards = 0;
    for (int shard = 0; shard < all.size(); shard++) {
      shards |= wantedBytes.keySet().stream().anyMatch(all.get(shard)::holds) ? 1L << shard : 0;
    }
    return shards;
  }
}

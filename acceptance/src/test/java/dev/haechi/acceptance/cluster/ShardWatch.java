package dev.haechi.acceptance.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.protocol.store.KeyHash;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;

/**
 * Goes round one key of each shard. A writer counts them up, and readers that never write, and so
 * are never held up by a write, must see at least what was acknowledged before they asked. It also
 * times how long a shard is away: from a first try until one succeeds.
 */
final class ShardWatch implements AutoCloseable {
  /** Only an idle machine can be held to PT3S. The default shows a call that hangs. */
  private static final Duration LIMIT =
      Duration.parse(System.getenv().getOrDefault("LONGEST_ABSENCE", "PT45S"));

  private final byte[][] keys = new byte[KeyHash.SHARDS][];
  private final AtomicLongArray acknowledged = new AtomicLongArray(KeyHash.SHARDS);
  private final AtomicLong longestNs = new AtomicLong();
  private final List<HaechiClient> clients = new ArrayList<>();
  private final List<AtomicLong> rounds = new ArrayList<>();
  private final List<CompletableFuture<Void>> threads = new ArrayList<>();
  private volatile long sinceNs = System.nanoTime();
  private volatile boolean stopped;
  private long lastValue;

  /** Writes over tcp, and reads over each of the transports. */
  ShardWatch(String url, long seed, String... transports) {
    for (int i = 0, missing = keys.length; missing > 0; i++) {
      byte[] key = ("watched-" + i).getBytes(UTF_8);
      int shard = KeyHash.shard(KeyHash.of(seed, key, key.length));
      missing -= keys[shard] == null ? 1 : 0;
      keys[shard] = key;
    }
    HaechiClient writer = connect(url, "tcp");
    start(
        shard -> {
          long value = ++lastValue;
          writer.put(keys[shard], Long.toString(value).getBytes(UTF_8));
          acknowledged.set(shard, value);
        });
    for (String transport : transports) {
      HaechiClient reader = connect(url, transport);
      start(
          shard -> {
            long least = acknowledged.get(shard);
            byte[] value = reader.get(keys[shard]);
            assertThat(value == null ? 0 : Long.parseLong(new String(value, UTF_8)))
                .as("shard %d over %s", shard, transport)
                .isGreaterThanOrEqualTo(least);
          });
    }
  }

  /** Waits until every thread has had every shard once more. */
  void awaitRound() {
    for (AtomicLong count : rounds) {
      long before = count.get();
      Await.until(
          "a round of the shards",
          () -> {
            threads.forEach(thread -> thread.getNow(null));
            return count.get() > before + 1;
          });
    }
  }

  /** Counts no time before now. */
  void restartClock() {
    sinceNs = System.nanoTime();
    longestNs.set(0);
  }

  /** Tells the longest absence since the clock was restarted, and restarts it. */
  void report(String what) {
    awaitRound();
    Duration longest = Duration.ofNanos(longestNs.get());
    System.out.printf("%s: a shard was away for %,d ms%n", what, longest.toMillis());
    assertThat(longest).as(what).isLessThanOrEqualTo(LIMIT);
    restartClock();
  }

  @Override
  public void close() {
    stopped = true;
    try {
      threads.forEach(CompletableFuture::join);
    } finally {
      clients.forEach(HaechiClient::close);
    }
  }

  private HaechiClient connect(String url, String transport) {
    clients.add(HaechiClient.connect(url + "?timeout=60s&transport=" + transport));
    return clients.get(clients.size() - 1);
  }

  private void start(IntConsumer call) {
    AtomicLong count = new AtomicLong();
    rounds.add(count);
    Runnable loop =
        () -> {
          for (; !stopped; count.incrementAndGet()) {
            for (int shard = 0; shard < keys.length; shard++) {
              insist(call, shard);
              LockSupport.parkNanos(500_000);
            }
          }
        };
    threads.add(CompletableFuture.runAsync(loop, task -> new Thread(task).start()));
  }

  private void insist(IntConsumer call, int shard) {
    long startNs = System.nanoTime();
    while (!stopped) {
      try {
        call.accept(shard);
        long nowNs = System.nanoTime();
        longestNs.accumulateAndGet(Math.min(nowNs - startNs, nowNs - sinceNs), Math::max);
        return;
      } catch (UnavailableException e) {
        LockSupport.parkNanos(1_000_000);
      }
    }
  }
}

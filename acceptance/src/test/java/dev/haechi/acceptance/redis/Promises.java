package dev.haechi.acceptance.redis;

import static dev.haechi.acceptance.redis.RedisSocket.frame;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** What the Redis protocol promises beyond Redis's replies, on one node and in a cluster alike. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class Promises {
  static final String TENANTS =
      """
      capacity = 1000000
      [tenants.gold]
      secret = "s3cret"
      [tenants.bronze]
      secret = "s3cret"
      [tenants.slow]
      secret = "s3cret"
      limit = 200
      [tenants.small]
      secret = "s3cret"
      memory = "2MiB"
      """;

  @AutoClose final Sandbox sandbox = new Sandbox();
  RedisNodes nodes;

  abstract RedisNodes start();

  @BeforeAll
  void startNodes() {
    nodes = start();
  }

  @AfterEach
  void nothingWentWrong() {
    nodes.assertNothingWentWrong();
  }

  @Test
  void aValueAndItsExpiryAreTheSameOverShm() {
    try (RedisSocket redis = login("gold", 0);
        HaechiClient kv = nodes.connect("gold", "shm")) {
      for (int length : new int[] {0, 1, 5000, 70_000, 3 << 20}) {
        String value = "\0\r\n\377x".repeat(length).substring(0, length);
        redis.call("SET", "there" + length, value, "EX", "1000");
        kv.put(bytes("back" + length), bytes(value), Duration.ofSeconds(2000));

        assertThat(kv.get(bytes("there" + length))).isEqualTo(bytes(value));
        assertThat(kv.timeToLive(bytes("there" + length)).orElseThrow().toSeconds())
            .isBetween(900L, 1000L);
        assertThat(bytes(redis.call("GET", "back" + length).text())).isEqualTo(bytes(value));
        assertThat(redis.call("TTL", "back" + length).number()).isBetween(1900L, 2000L);
      }
    }
  }

  @Test
  void incrementsFromBothSidesLoseNoCount() {
    CompletableFuture<Boolean> over = new CompletableFuture<>();
    try (RedisSocket redis = login("gold", 0);
        HaechiClient kv = nodes.connect("gold", "shm")) {
      CompletableFuture<Long> oneSided =
          CompletableFuture.supplyAsync(
              () -> {
                long count = 0;
                do {
                  kv.increment(bytes("hits"), 1);
                  count++;
                } while (!over.isDone());
                return count;
              },
              task -> new Thread(task).start());
      try {
        inParallel(
            2,
            number -> {
              try (RedisSocket own = login("gold", number)) {
                for (int round = 0; round < 100; round++) {
                  own.send(frame("INCR", "hits").repeat(10));
                  IntStream.range(0, 10).forEach(i -> own.read().number());
                }
              }
            });
      } finally {
        over.complete(true);
      }

      long expected = 2000 + oneSided.join();
      assertThat(redis.ask("GET", "hits")).isEqualTo("$" + expected);
    }
  }

  @Test
  void aTenantListsAndFlushesOnlyItsOwnKeys() {
    List<String> keys = IntStream.range(0, 5000).mapToObj(i -> "key" + i).toList();
    List<String> mset = new ArrayList<>(List.of("MSET"));
    keys.forEach(key -> mset.addAll(List.of(key, "v")));
    try (RedisSocket gold = login("gold", 0);
        RedisSocket bronze = login("bronze", 1)) {
      gold.call("MSET", "key1", "gold's", "only gold's", "1");
      assertThat(bronze.call(mset)).hasToString("+OK");

      assertThat(bronze.call("KEYS", "*").texts()).hasSize(5000);
      assertThat(bronze.scan(List.of())).isEqualTo(Set.copyOf(keys));
      assertThat(bronze.ask("DBSIZE")).isEqualTo(":5000");
      assertThat(bronze.ask("FLUSHALL")).isEqualTo("+OK");

      assertThat(bronze.call("KEYS", "*").texts()).isEmpty();
      assertThat(gold.ask("MGET", "key1", "only gold's")).isEqualTo("*[$gold's, $1]");
    }
  }

  @Test
  void theClientsOfOneNodeSeeNoCommandHalfDone() {
    inParallel(
        4,
        number -> {
          try (RedisSocket redis = login("gold", 0)) {
            for (int i = 0; i < 200; i++) {
              String n = "" + (1000 * number + i);
              redis.send(frame("MSET", "x", n, "y", n, "z", n));
              redis.send("MULTI\nINCR z\nINCR y\nINCR x\nEXEC\nMGET x y z\n");
              IntStream.range(0, 5).forEach(unused -> redis.read());
              assertThat(Set.copyOf(redis.read().texts())).hasSize(1);
              assertThat(Set.copyOf(redis.read().texts())).hasSize(1);
            }
          }
        });
  }

  @Test
  void aPipelineBeyondTheLimitWaitsAndIsAnsweredWhole() {
    try (RedisSocket redis = login("slow", 0)) {
      long startNs = System.nanoTime();
      IntStream.range(0, 450).forEach(i -> redis.send(frame("INCRBY", "n" + i, "" + i)));

      IntStream.range(0, 450).forEach(i -> assertThat(redis.read().number()).isEqualTo(i));
      // Two periods hold at most 110% of the limit each.
      assertThat(Duration.ofNanos(System.nanoTime() - startNs))
          .isGreaterThan(Duration.ofSeconds(1));
    }
  }

  @Test
  void aFullKeyspaceSaysSoAndThatACommandIsHalfDone() {
    List<String> mset = new ArrayList<>(List.of("MSET"));
    IntStream.range(0, 600).forEach(i -> mset.addAll(List.of("k" + i, "v".repeat(10_000))));
    try (RedisSocket redis = login("small", 0)) {
      assertThat(redis.call(mset).toString()).startsWith("-OOM").contains("half done");

      assertThat(redis.ask("STRLEN", "k0")).isEqualTo(":10000");
    }
  }

  /** On the node of that number, or on the only one. */
  private RedisSocket login(String tenant, int node) {
    return nodes.login(tenant, node % nodes.ports().size());
  }

  private static void inParallel(int threads, IntConsumer work) {
    IntStream.range(0, threads)
        .mapToObj(n -> CompletableFuture.runAsync(() -> work.accept(n), r -> new Thread(r).start()))
        .toList()
        .forEach(CompletableFuture::join);
  }

  private static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }
}

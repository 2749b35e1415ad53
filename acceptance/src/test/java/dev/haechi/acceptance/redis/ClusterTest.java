package dev.haechi.acceptance.redis;

import static dev.haechi.acceptance.redis.RedisSocket.frame;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

@NeedsRedis
class ClusterTest extends Promises {
  private static final int KEYS = 200;

  @Override
  RedisNodes start() {
    return RedisNodes.cluster(sandbox, TENANTS, 2);
  }

  @Test
  void eachNodeServesEveryKeyWhileAllShardsOfOneMoveAway() {
    try (Sandbox own = new Sandbox()) {
      RedisNodes cluster = RedisNodes.cluster(own, TENANTS, 2);
      Child drain = own.start("cluster", "drain", cluster.address(), "--url", cluster.url("admin"));
      try (RedisSocket first = cluster.login("gold", 0);
          RedisSocket second = cluster.login("gold", 1)) {
        long rounds = 0;
        for (int after = 0; after < 2; after += drain.isAlive() ? 0 : 1) {
          RedisSocket redis = ++rounds % 2 == 0 ? first : second;
          IntStream.range(0, KEYS).forEach(key -> redis.send(frame("INCR", "n" + key)));
          for (int key = 0; key < KEYS; key++) {
            assertThat(redis.read().number()).isEqualTo(rounds);
          }
        }
        drain.finish().succeeded();
        assertThat(first.call("KEYS", "*").texts()).hasSize(KEYS);
        assertThat(second.call("KEYS", "*").texts()).hasSize(KEYS);
      }
      cluster.assertNothingWentWrong();
    }
  }

  @Test
  void withCopiesTheOtherNodesServeEveryKeyAfterOneIsKilled() {
    try (Sandbox own = new Sandbox()) {
      RedisNodes cluster = RedisNodes.cluster(own, TENANTS, 3);
      String admin = cluster.url("admin");
      own.run("tenant", "set", "gold", "--copies", "2", "--url", admin).succeeded();
      Await.until(
          "the copies",
          () -> own.run("cluster", "map", "--url", admin).succeeded().contains("all in step"));
      AtomicInteger underWay = new AtomicInteger();
      CompletableFuture<Boolean> killed = new CompletableFuture<>();
      List<CompletableFuture<Boolean>> clients =
          IntStream.range(0, 3)
              .mapToObj(
                  node ->
                      CompletableFuture.supplyAsync(
                          () -> countOn(cluster, node, underWay, killed),
                          task -> new Thread(task).start()))
              .toList();
      try {
        Await.until(
            "each client's first round",
            () -> underWay.get() == 3 || clients.stream().anyMatch(CompletableFuture::isDone));
        ProcessHandle parent = ProcessHandle.of(cluster.process().pid()).orElseThrow();
        parent.children().findFirst().orElseThrow().destroyForcibly();
      } finally {
        killed.complete(true);
      }

      assertThat(clients).map(CompletableFuture::join).containsExactlyInAnyOrder(true, true, false);
    }
  }

  /** Counts until three rounds after the kill had no error. False if its own node is gone. */
  private static boolean countOn(
      RedisNodes cluster, int node, AtomicInteger underWay, CompletableFuture<Boolean> killed) {
    long[] least = new long[KEYS / 4];
    long[] most = new long[least.length];
    try (RedisSocket redis = cluster.login("gold", node)) {
      for (int round = 0, clean = 0, errors = 0; clean < 3; round++) {
        clean += killed.isDone() ? 1 : 0;
        for (int key = 0; key < least.length; key++) {
          Reply reply = redis.call("INCR", node + ":" + key);
          if (reply.isError()) {
            assertThat(++errors).as("errors up to %s", reply).isLessThan(10);
            most[key] += reply.text().contains("may have taken effect") ? 1 : 0;
            clean = 0;
          } else {
            assertThat(reply.number()).isBetween(least[key] + 1, most[key] + 1);
            least[key] = reply.number();
            most[key] = least[key];
          }
        }
        underWay.addAndGet(round == 0 ? 1 : 0);
      }
      assertThat(redis.call("KEYS", "*").texts()).hasSize(3 * least.length);
      return true;
    } catch (UncheckedIOException gone) {
      return false;
    }
  }
}

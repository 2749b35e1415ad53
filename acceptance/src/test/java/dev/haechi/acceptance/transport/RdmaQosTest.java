package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.protocol.Transport;
import dev.haechi.qos.monitor.TenantStatus;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tokens claimed and reported through the device, at rates that an emulator keeps up with. */
@NeedsDevice
@Timeout(420)
class RdmaQosTest {
  @AutoClose private final Sandbox sandbox = new Sandbox();

  @ParameterizedTest
  @ValueSource(strings = {"paper", "adaptive"})
  void aLimitHolds(String mode) {
    int limit = 50;
    int operations = 300;
    try (TestNode node =
        TestNode.onDevice("capacity = 5000\nqos = \"" + mode + "\"", "limit = " + limit)) {
      HaechiClient kv = node.connect("gold", "rdma");
      long startNs = System.nanoTime();
      Threads.start(2, t -> StoreConformance.numbered("k", operations / 2).forEach(kv::get)).join();
      double seconds = (System.nanoTime() - startNs) / 1e9;
      System.out.printf(
          "%s: %d gets in %.2f s under a limit of %d%n", mode, operations, seconds, limit);
      // The run may begin at the very end of one period, and end at the very start of another.
      assertThat(operations).isLessThanOrEqualTo(limit * ((int) seconds + 2));
      assertThat(kv.statistics().tokenWaits()).isPositive();
    }
  }

  /** On the host's clock, an emulated YCSB is at times too slow to spend its reservation. */
  @Test
  @Tag("guest")
  void stockWorkloadARunsUnderAReservationBesideANoisyTenant() {
    try (TestNode node = TestNode.onDevice("capacity = 20", "reservation = 16")) {
      assertThat(ycsb(node, "load").finish(Duration.ofMinutes(3)).succeeded())
          .contains("[INSERT], Return=OK, 50");

      AtomicBoolean over = new AtomicBoolean();
      HaechiClient noisy = node.connect("bronze", "rdma");
      long loaded = node.node().monitor().status().tenants().get("gold").completed();
      Child run = ycsb(node, "run");
      // The noise waits for the first operation, so as not to slow an emulated JVM's start.
      completedOnceGoldHas(node, run, loaded + 1);
      CompletableFuture<Void> noise =
          Threads.start(
              4,
              thread -> {
                while (!over.get()) {
                  noisy.get("k");
                }
              });
      long[] first = completedOnceGoldHas(node, run, loaded + 40);
      assertThat(node.node().sessions()).allMatch(s -> s.transport() == Transport.RDMA).hasSize(2);
      long[] last = completedOnceGoldHas(node, run, loaded + 230);
      List<String> returns =
          run.finish(Duration.ofMinutes(3))
              .succeeded()
              .lines()
              .filter(l -> l.contains("Return="))
              .toList();
      over.set(true);
      noise.join();

      long gold = last[0] - first[0];
      long bronze = last[1] - first[1];
      System.out.printf(
          "gold, with 80%% reserved, got %d tokens and bronze %d; %s%n", gold, bronze, returns);
      assertThat(returns).hasSize(3).allMatch(line -> line.contains("Return=OK"));
      assertThat(bronze).isPositive();
      // Equal weights alone would give it half.
      assertThat((double) gold / (gold + bronze)).isGreaterThan(0.7);
    }
  }

  private Child ycsb(TestNode node, String phase) {
    String line =
        "ycsb %s -P a -threads 5 -p haechi.url=%s -p recordcount=50 -p operationcount=260"
            + " -p dataintegrity=true";
    return sandbox.start(
        List.of("-XX:TieredStopAtLevel=1"),
        line.formatted(phase, node.url("gold", "rdma")).split(" "));
  }

  /** The tokens that gold and bronze have spent. */
  private static long[] completedOnceGoldHas(TestNode node, Child ycsb, long tokens) {
    return Await.value(
        () ->
            "gold to spend %d tokens: %s; %s"
                .formatted(tokens, node.node().monitor().status(), ycsb),
        Duration.ofMinutes(3),
        () -> {
          LockSupport.parkNanos(100_000_000);
          Map<String, TenantStatus> tenants = node.node().monitor().status().tenants();
          long[] completed = {tenants.get("gold").completed(), tenants.get("bronze").completed()};
          return Optional.of(completed).filter(both -> both[0] >= tokens);
        });
  }
}

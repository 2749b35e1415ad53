package dev.haechi.acceptance.transport;

import static dev.haechi.acceptance.transport.StoreConformance.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.ThrottledException;
import dev.haechi.server.store.Usage;
import dev.haechi.testkit.rdma.Nic;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Scans on one node. */
@Timeout(180)
class OrderTest {
  private static final String ORDERED = "ordered = true\n";
  private static final byte[] FIRST = {};
  private static final int PAGE_BYTES = 16 << 10;

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp", "rdma"})
  void scansAgreeWithATreeMapEachTimeThatOrderIsTurnedOn(String transport) {
    try (TestNode node = nodeFor(transport, "")) {
      HaechiClient kv = node.connect("gold", transport);
      ScanModel model = new ScanModel();
      model.write(kv, 600);
      assertThatThrownBy(() -> kv.scan("", 1))
          .isInstanceOf(InvalidRequestException.class)
          .hasMessageContaining("haechi tenant set gold --ordered");
      setOrdered(node, true);
      model.compare(kv);
      model.write(kv, 600);
      model.compare(kv);
      assertThat(kv.statistics().transport()).isEqualTo(transport);

      setOrdered(node, false);
      assertThat(usage(node).orderBytes()).isZero();
      model.write(kv, 100);
      setOrdered(node, true);
      model.compare(kv);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "rdma"})
  void scansStayTrueUnderWritesAndAcrossARestart(String transport) {
    try (TestNode node = nodeFor(transport, ORDERED)) {
      List<HaechiClient> clients =
          List.of(node.connect("gold", transport), node.connect("gold", "tcp"));
      try (ScanChurn churn = new ScanChurn(clients.get(0)).start(clients)) {
        churn.awaitScans(400);
        assertThat(churn.failures()).isZero();
        node.restart();
        churn.awaitScans(200);
        churn.scanAll(clients.get(0));
      }
    }
  }

  @Test
  void expiredKeysAreSkippedAndTheirPagesGoBack() {
    try (TestNode node = TestNode.onLoopback("", ORDERED)) {
      HaechiClient kv = node.connect("gold", "shm");
      List<byte[]> keys = randomKeys(new Random(1), 2000);
      kv.putAll(keys, keys);
      assertThat(usage(node).orderBytes()).isGreaterThan(2000 * 190);
      kv.putAll(keys, keys, Duration.ofMillis(1));
      kv.put(new byte[] {-1, -1, -1}, bytes("stays"));
      Await.until("the last key to expire", () -> kv.get(keys.get(1999)) == null);
      assertThat(kv.scan(FIRST, 5)).extracting(Map.Entry::getValue).containsExactly(bytes("stays"));
      Await.until("the pages", () -> usage(node).orderBytes() <= 2 * PAGE_BYTES);
    }
  }

  @Test
  void aCacheKeepsItsOrderWithinItsQuotaAndScansWhatItHolds() {
    try (TestNode node =
        TestNode.onLoopback("", ORDERED + "memory = '4MiB'\nwhen_full = 'evict'")) {
      HaechiClient kv = node.connect("gold", "tcp");
      List<byte[]> keys = randomKeys(new Random(2), 30_000);
      kv.putAll(keys, keys);
      Usage usage = usage(node);
      assertThat(usage.evicted()).isGreaterThan(20_000);
      assertThat(usage.usedBytes()).isLessThan((4 << 20) + 8 * PAGE_BYTES);
      assertThat(usage.orderBytes()).isBetween(usage.keys() * 190, usage.keys() * 400);
      Await.until("a scan of all", () -> kv.scan(FIRST, 10_000).size() == usage(node).keys());
    }
  }

  @Test
  void aFullKeyspaceRefusesAKeyAndScansJustThoseThatItTook() {
    try (TestNode node = TestNode.onLoopback("", ORDERED + "memory = '1MiB'")) {
      HaechiClient kv = node.connect("gold", "shm");
      List<byte[]> taken = new ArrayList<>();
      assertThatThrownBy(
              () -> {
                for (byte[] key : randomKeys(new Random(3), 5000)) {
                  kv.put(key, key);
                  taken.add(key);
                }
              })
          .isInstanceOf(StoreFullException.class);
      taken.sort(Arrays::compareUnsigned);
      assertThat(kv.scan(FIRST, 10_000))
          .extracting(Map.Entry::getKey)
          .containsExactlyElementsOf(taken);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void aScanPaysForEachValueAndItsCountIsLimited(String transport) {
    try (TestNode node = TestNode.onLoopback("", ORDERED + "keyspace = 'bronze'\nlimit = 100");
        HaechiClient kv =
            HaechiClient.builder(node.url("gold", transport)).failFast(true).connect()) {
      List<byte[]> keys = randomKeys(new Random(4), 10_000);
      HaechiClient unlimited = node.connect("bronze", transport);
      unlimited.putAll(keys, keys);
      assertThat(unlimited.scan(FIRST, 10_000)).hasSize(10_000);
      assertThat(node.connect("gold", transport).scan(FIRST, 3)).hasSize(3);
      assertThatThrownBy(() -> kv.scan(FIRST, 2000)).isInstanceOf(ThrottledException.class);
      for (int count : new int[] {-1, 10_001}) {
        assertThatThrownBy(() -> kv.scan(FIRST, count))
            .isInstanceOf(InvalidRequestException.class)
            .hasMessageContaining("0 to 10,000");
      }
    }
  }

  private static TestNode nodeFor(String transport, String gold) {
    return transport.equals("rdma")
        ? TestNode.onStandIn(Nic.MLX5, "", gold)
        : TestNode.onLoopback("", gold);
  }

  private static void setOrdered(TestNode node, boolean ordered) {
    node.node()
        .tenants()
        .set(node.config().tenants().stream().map(tenant -> tenant.withOrdered(ordered)).toList());
    Await.until("the clients to let go", () -> node.node().stores().pending().isEmpty());
  }

  private static Usage usage(TestNode node) {
    return Objects.requireNonNull(node.node().stores().usage().get("gold"));
  }

  private static List<byte[]> randomKeys(Random random, int count) {
    List<byte[]> keys = IntStream.range(0, count).mapToObj(i -> new byte[200]).toList();
    keys.forEach(random::nextBytes);
    return keys;
  }
}

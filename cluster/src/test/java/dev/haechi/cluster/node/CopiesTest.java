package dev.haechi.cluster.node;

import static dev.haechi.cluster.admin.MemberChange.Action.DRAIN;
import static dev.haechi.cluster.admin.MemberChange.Action.REMOVE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.StoreFullException;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.server.node.Node;
import dev.haechi.server.status.KeyspaceReport;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an operator does to a keyspace with copies. Faults are for real processes. */
class CopiesTest {
  private static final List<byte[]> KEYS =
      IntStream.range(0, 500).mapToObj(i -> ("key" + i).getBytes(UTF_8)).toList();

  @AutoClose private InProcessCluster cluster;
  private Node first;

  @BeforeEach
  void startOneNode(@TempDir Path dir) throws Exception {
    cluster = new InProcessCluster(dir);
    first = cluster.start("a", "");
  }

  @Test
  void copiesAreRaisedAndLoweredInUseAndOutliveANodeThatIsRemoved() throws IOException {
    try (HaechiClient kv = cluster.connect("a", "shm")) {
      kv.putAll(KEYS, KEYS);
      change(tenant -> tenant.withCopies(3));
      assertThat(first.operations().status().problems())
          .singleElement()
          .asString()
          .contains("64 shards with fewer than its 3 copies", "3 nodes up, not 1");

      Node second = cluster.start("b", "");
      Node third = cluster.start("c", "");
      awaitCopies(3);
      assertThat(report().keys()).isEqualTo(KEYS.size());
      assertThat(keysOn(second)).isEqualTo(KEYS.size());
      assertThat(first.operations().status().problems()).isEmpty();
      assertThatThrownBy(() -> change(tenant -> tenant.withReservation(1_000_001)))
          .hasMessageContaining("on each of 3 copies", "Ask for 1,000,000 or less");

      change(tenant -> tenant.withCopies(2));
      awaitCopies(2);
      cluster.stop("c");
      assertThat(snapshot()).hasSize(KEYS.size());
      assertThat(kv.getAll(KEYS)).containsExactlyElementsOf(KEYS);
      InProcessCluster.await(() -> report().underReplicatedShards() == 0);
      cluster.change(REMOVE, third, false);

      change(tenant -> tenant.withCopies(1));
      InProcessCluster.await(() -> cluster.view().topology().groups().isEmpty());
      InProcessCluster.await(() -> keysOn(first) + keysOn(second) == KEYS.size());
      assertThat(kv.getAll(KEYS)).containsExactlyElementsOf(KEYS);
    }
  }

  /** The node then asks its one-sided clients to connect again, which is no sign of its loss. */
  @Test
  void noCallFailsWhileAKeyspaceChangesHowItIsWritten() throws Exception {
    AtomicBoolean changing = new AtomicBoolean(true);
    try (HaechiClient kv = cluster.connect("a", "shm")) {
      kv.put("key", "value");
      CompletableFuture<Void> reader =
          CompletableFuture.runAsync(
              () -> {
                while (changing.get()) {
                  assertThat(kv.get("key")).isEqualTo("value");
                  Thread.yield();
                }
              });
      for (UnaryOperator<TenantConfig> edit :
          List.<UnaryOperator<TenantConfig>>of(
              tenant -> tenant.withOrdered(true),
              tenant -> tenant.withCopies(2),
              tenant -> tenant.withOrdered(false).withCopies(1))) {
        long before = kv.statistics().reconnects();
        change(edit);
        InProcessCluster.await(() -> reader.isDone() || kv.statistics().reconnects() > before);
      }
      changing.set(false);
      reader.get(InProcessCluster.DEADLINE.toSeconds(), TimeUnit.SECONDS);
    } finally {
      changing.set(false);
    }
  }

  @Test
  void aDrainedNodeGivesUpItsCopiesAndADeletedKeyspaceComesBackEmpty() {
    change(tenant -> tenant.withCopies(2));
    Node second = cluster.start("b", "");
    try (HaechiClient kv = cluster.connect("a", "tcp")) {
      kv.putAll(KEYS, KEYS);
      awaitCopies(2);
      cluster.change(DRAIN, second, false);
      awaitCopies(1);
      InProcessCluster.await(() -> keysOn(second) == 0);
      assertThat(kv.getAll(KEYS)).containsExactlyElementsOf(KEYS);
    }

    ClusterTenants tenants = new ClusterTenants(first, cluster.membership("a"));
    tenants.change(all -> List.of(TenantConfig.named("other")), false);
    tenants.deleteKeyspace("default");
    assertThat(cluster.view().topology().groups()).isEmpty();
    assertThat(first.operations().status().keyspaces()).doesNotContainKey("default");

    tenants.change(all -> List.of(TenantConfig.named("default").withCopies(2)), false);
    awaitCopies(1);
    try (HaechiClient kv = cluster.connect("a", "shm")) {
      assertThat(kv.getAll(KEYS)).containsOnlyNulls();
      kv.put("new", "value");
      assertThat(kv.get("new")).isEqualTo("value");
    }
  }

  /** One node has less memory, so the others must evict for its sake. */
  @Test
  void aCacheEvictsTheSameColdKeysOnEveryCopyAndIsRepairedWhileFull() {
    change(tenant -> tenant.withCopies(2).withMemory(8 << 20).withWhenFull(WhenFull.EVICT));
    List<Node> nodes =
        List.of(first, cluster.start("b", ""), cluster.start("c", "total_memory = '9MiB'"));
    awaitCopies(2);
    List<byte[]> hot = KEYS.subList(0, 100);
    List<byte[]> cold = new ArrayList<>();
    try (HaechiClient kv = cluster.connect("a", "shm")) {
      kv.putAll(hot, hot);
      for (int batch = 0; batch < 150; batch++) {
        byte[] value = new byte[batch < 75 ? 1000 : 1500];
        for (int i = 0; i < 128; i++) {
          cold.add(("cold" + cold.size()).getBytes(UTF_8));
        }
        kv.putAll(cold.subList(cold.size() - 128, cold.size()), Collections.nCopies(128, value));
        kv.getAll(hot);
      }
      assertThat(present(kv, hot)).hasSizeGreaterThan(90);
      assertThatThrownBy(() -> kv.put(KEYS.get(100), new byte[9 << 20]))
          .isInstanceOf(StoreFullException.class);
      InProcessCluster.await(
          () ->
              nodes.stream().mapToLong(CopiesTest::keysOn).sum()
                  == 2L * (present(kv, hot).size() + present(kv, cold).size()));
      Set<Integer> kept = present(kv, cold);
      assertThat(kept).hasSizeBetween(1000, 8000);
      assertThat(report().evicted()).isGreaterThan(10_000);

      cluster.stop("b");
      assertThat(present(kv, cold)).isSubsetOf(kept);
      InProcessCluster.await(() -> report().underReplicatedShards() == 0);
      assertThat(present(kv, cold)).isSubsetOf(kept).hasSizeGreaterThan(100);
    }
  }

  private static Set<Integer> present(HaechiClient kv, List<byte[]> keys) {
    List<byte[]> values = kv.getAll(keys);
    return IntStream.range(0, keys.size())
        .filter(i -> values.get(i) != null)
        .boxed()
        .collect(Collectors.toSet());
  }

  private void change(UnaryOperator<TenantConfig> edit) {
    new ClusterTenants(first, cluster.membership("a"))
        .change(all -> all.stream().map(edit).toList(), false);
  }

  private void awaitCopies(int count) {
    InProcessCluster.await(
        () -> {
          var topology = cluster.view().topology();
          return topology.settled() && topology.countGroups(g -> g.inStep().size() == count) == 64;
        });
  }

  private Set<String> snapshot() throws IOException {
    ClusterSnapshot source = new ClusterSnapshot(cluster.membership("a"));
    Set<String> saved = new HashSet<>();
    for (String keyspace : source.keyspaces()) {
      source.forEach(keyspace, (key, value, expiry) -> saved.add(new String(key, UTF_8)));
    }
    return saved;
  }

  private KeyspaceReport report() {
    return first.operations().status().keyspaces().get("default");
  }

  private static long keysOn(Node node) {
    return node.stores().usage().get("default").keys();
  }
}

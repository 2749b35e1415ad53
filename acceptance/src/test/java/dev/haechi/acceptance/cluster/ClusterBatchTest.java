package dev.haechi.acceptance.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.node.Node;
import dev.haechi.testkit.SlowLink;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Three nodes behind links that can be held. Their map is fixed, so they need no ZooKeeper. */
class ClusterBatchTest {
  private static final int NODES = 3;
  private static final long SEED = 7;
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final List<Node> RUNNING = new ArrayList<>();
  private static final List<SlowLink> LINKS = new ArrayList<>();

  private final ExecutorService threads = Executors.newCachedThreadPool();

  @BeforeAll
  static void startNodes(@TempDir Path dir) throws IOException {
    List<ShardMap.Node> listed = new ArrayList<>();
    for (int i = 0; i < NODES; i++) {
      NodeConfig config = NodeConfig.parse("qos = \"off\"\ncapacity = 1000000\nhttp = \"off\"");
      Node node = Node.start(config.withListen("127.0.0.1:0").withDir(dir.resolve("node" + i)));
      RUNNING.add(node);
      LINKS.add(new SlowLink(new InetSocketAddress("127.0.0.1", 0), node.port(), Duration.ZERO));
      listed.add(new ShardMap.Node("node" + i, "127.0.0.1", LINKS.get(i).port()));
    }
    List<Integer> owners = IntStream.range(0, ShardMap.SHARDS).mapToObj(i -> i % NODES).toList();
    byte[] map = new ShardMap("fixed", SEED, 1, listed, owners, false).encode();
    RUNNING.forEach(node -> node.setClusterMaps(keyspace -> map));
  }

  @AfterEach
  void releaseLinks() {
    LINKS.forEach(link -> link.hold(false));
    threads.shutdownNow();
  }

  @AfterAll
  static void stopNodes() throws IOException {
    for (SlowLink link : LINKS) {
      link.close();
    }
    RUNNING.forEach(Node::close);
  }

  @Test
  void everyNodeGetsItsPartBeforeAnyAnswersAndOtherThreadsDoNotWaitForTheBatch() {
    List<byte[]> keys = oneKeyOnEachNode("together");
    List<byte[]> values = keys.stream().map(key -> new byte[2000]).toList();
    try (HaechiClient kv = connect(PATIENCE)) {
      kv.putAll(keys, keys);
      List<Long> before = LINKS.stream().map(SlowLink::bytesFromClients).toList();
      LINKS.forEach(link -> link.hold(true));

      CompletableFuture<Void> batch =
          CompletableFuture.runAsync(() -> kv.putAll(keys, values), threads);

      Await.until(
          "each node's part",
          () ->
              IntStream.range(0, NODES)
                  .allMatch(i -> LINKS.get(i).bytesFromClients() > before.get(i) + 2000));
      LINKS.get(0).hold(false);
      IntStream.range(0, 16)
          .mapToObj(i -> CompletableFuture.supplyAsync(() -> kv.get(keys.get(0)), threads))
          .toList()
          .forEach(read -> assertThat(read).succeedsWithin(PATIENCE.dividedBy(2)));
      assertThat(batch).isNotDone();
      LINKS.forEach(link -> link.hold(false));
      assertThat(batch).succeedsWithin(PATIENCE);
      assertThat(kv.getAll(keys)).containsExactlyElementsOf(values);
    }
  }

  @Test
  void aSilentNodeThatUsesUpTheTimeoutFailsNoOtherNodesPart() {
    List<byte[]> keys = oneKeyOnEachNode("silent");
    // The first is more than a socket takes at once, so it is still being sent at the timeout.
    List<byte[]> values = List.of(new byte[12 << 20], new byte[] {1}, new byte[] {2});
    try (HaechiClient kv = connect(Duration.ofSeconds(3))) {
      kv.putAll(keys, keys);
      LINKS.get(2).hold(true);

      assertThatThrownBy(() -> kv.putAll(keys, values))
          .isInstanceOf(UnavailableException.class)
          .hasMessageContaining(":" + LINKS.get(2).port());

      assertThat(kv.getAll(keys.subList(0, 2)))
          .extracting(value -> value.length)
          .containsExactly(12 << 20, 1);
    }
  }

  @Test
  void batchesOfManyThreadsGetTheirOwnValuesAndKeepTheOrderOnEachKey() {
    try (HaechiClient kv = connect(PATIENCE)) {
      IntStream.range(0, 24)
          .mapToObj(thread -> CompletableFuture.runAsync(() -> writeAndRead(kv, thread), threads))
          .toList()
          .forEach(done -> assertThat(done).succeedsWithin(PATIENCE));
    }
  }

  private static void writeAndRead(HaechiClient kv, int thread) {
    List<byte[]> twice =
        IntStream.range(0, 20).mapToObj(i -> bytes(thread + "/" + i % 10)).toList();
    for (int round = 0; round < 20; round++) {
      String prefix = thread + "/" + round + "/";
      List<byte[]> values = IntStream.range(0, 20).mapToObj(i -> bytes(prefix + i)).toList();
      kv.putAll(twice, values);
      assertThat(kv.getAll(twice.subList(0, 10))).containsExactlyElementsOf(values.subList(10, 20));
      assertThat(kv.get(twice.get(round))).isEqualTo(values.get(10 + round % 10));
    }
  }

  private static HaechiClient connect(Duration timeout) {
    return HaechiClient.builder("haechi://127.0.0.1:" + LINKS.get(0).port() + "?transport=tcp")
        .timeout(timeout)
        .connect();
  }

  private static List<byte[]> oneKeyOnEachNode(String prefix) {
    List<byte[]> keys = new ArrayList<>();
    for (int i = 0; keys.size() < NODES; i++) {
      byte[] key = bytes(prefix + i);
      if (KeyHash.shard(KeyHash.of(SEED, key, key.length)) % NODES == keys.size()) {
        keys.add(key);
      }
    }
    return keys;
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}

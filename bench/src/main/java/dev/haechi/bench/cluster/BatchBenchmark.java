package dev.haechi.bench.cluster;

import static dev.haechi.bench.cluster.LocalCluster.NODES;

import dev.haechi.bench.process.Site;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.server.node.Node;
import dev.haechi.testkit.SlowLink;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * A batch over three nodes beside one of the same size over one, through links that delay each
 * direction by 1 ms. Exits with 1 if it takes over 1.3 times as long.
 */
public final class BatchBenchmark {
  private static final int KEYS = 30;
  private static final int ROUNDS = 300;

  private BatchBenchmark() {}

  public static void main(String[] args) throws IOException {
    boolean held;
    List<Node> nodes = new ArrayList<>();
    try (Site site = new Site()) {
      ShardMap map = start(site, nodes);
      List<byte[]> one = LocalCluster.keysOn(map, map.nodes().get(0)).subList(0, KEYS);
      List<byte[]> three =
          map.nodes().stream()
              .flatMap(node -> LocalCluster.keysOn(map, node).stream().limit(KEYS / NODES))
              .toList();
      String url = "haechi://127.0.0.1:" + map.nodes().get(0).port() + "?transport=tcp";
      try (HaechiClient kv = HaechiClient.connect(url)) {
        held = compare("putAll", keys -> kv.putAll(keys, keys), one, three);
        held &= compare("getAll", kv::getAll, one, three);
      } finally {
        nodes.forEach(Node::close);
      }
    }
    System.exit(held ? 0 : 1);
  }

  /** The map is fixed, so the nodes need no ZooKeeper. The links end with the process. */
  private static ShardMap start(Site site, List<Node> nodes) throws IOException {
    NodeConfig config = NodeConfig.parse("capacity = 1000000\nhttp = \"off\"");
    List<ShardMap.Node> listed = new ArrayList<>();
    for (int i = 0; i < NODES; i++) {
      nodes.add(
          Node.start(config.withListen("127.0.0.1:0").withDir(site.folder().resolve("n" + i))));
      SlowLink link =
          new SlowLink(
              new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
              nodes.get(i).port(),
              Duration.ofMillis(1));
      listed.add(new ShardMap.Node("node" + i, "127.0.0.1", link.port()));
    }
    List<Integer> owners = IntStream.range(0, ShardMap.SHARDS).mapToObj(i -> i % NODES).toList();
    ShardMap map = new ShardMap("fixed", 1, 1, listed, owners, false);
    nodes.forEach(node -> node.setClusterMaps(keyspace -> map.encode()));
    return map;
  }

  private static boolean compare(
      String name, Consumer<List<byte[]>> batch, List<byte[]> one, List<byte[]> three) {
    double[][] millis = new double[2][ROUNDS];
    for (int round = 0; round < 2 * ROUNDS; round++) {
      long startNs = System.nanoTime();
      batch.accept(round % 2 == 0 ? one : three);
      millis[round % 2][round / 2] = (System.nanoTime() - startNs) / 1e6;
    }
    Arrays.stream(millis).forEach(Arrays::sort);
    double ratio = millis[1][ROUNDS / 2] / millis[0][ROUNDS / 2];
    System.out.printf(
        "%s of %d keys, medians: one node %.2f ms, three nodes %.2f ms, ratio %.2f (at most 1.3)%n",
        name, KEYS, millis[0][ROUNDS / 2], millis[1][ROUNDS / 2], ratio);
    return ratio <= 1.3;
  }
}

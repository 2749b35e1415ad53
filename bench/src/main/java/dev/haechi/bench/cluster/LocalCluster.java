package dev.haechi.bench.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.bench.process.Site;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.protocol.store.KeyHash;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;

/** {@code haechi cluster local} with three nodes, and keys whose nodes are known. */
final class LocalCluster {
  static final int NODES = 3;
  static final List<byte[]> KEYS =
      IntStream.range(0, 600).mapToObj(i -> ("key" + i).getBytes(UTF_8)).toList();

  private final String url;
  private final List<List<byte[]>> keysByNode;

  /** It runs until the site is closed. */
  LocalCluster(Site site, String configuration) throws IOException {
    Path launcher =
        Path.of(System.getProperty("bench.output", "."), "../../../bin/haechi").normalize();
    Path config = Files.writeString(site.folder().resolve("node.toml"), configuration);
    List<String> command =
        List.of(
            launcher.toString(),
            "cluster",
            "local",
            "--nodes=" + NODES,
            "--listen=127.0.0.1:0",
            "--config=" + config,
            "--dir=" + site.folder().resolve("cluster"));
    // The launcher may have to build the jar first.
    url = site.start("the cluster", command).await("ready ", Duration.ofMinutes(10));
    try (AdminConnection admin = AdminConnection.open(url)) {
      ShardMap map = ShardMap.decode(admin.welcome().clusterMap());
      keysByNode = map.nodes().stream().map(node -> keysOn(map, node)).toList();
    }
  }

  static List<byte[]> keysOn(ShardMap map, ShardMap.Node node) {
    return KEYS.stream()
        .filter(
            key -> map.ownerOf(KeyHash.shard(KeyHash.of(map.seed(), key, key.length))).equals(node))
        .toList();
  }

  List<byte[]> keysOn(int node) {
    return keysByNode.get(node);
  }

  /** A tenant that has stored all keys. */
  Tenant connect(String tenant, String transport) {
    return new Tenant(url.replace("//", "//" + tenant + "@") + "?transport=" + transport);
  }
}

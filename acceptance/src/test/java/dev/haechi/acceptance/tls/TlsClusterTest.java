package dev.haechi.acceptance.tls;

import static dev.haechi.acceptance.tls.TlsFolder.LOOPBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.zookeeper.Registry;
import dev.haechi.cluster.zookeeper.ZooKeeperConnection;
import dev.haechi.config.NodeConfig;
import dev.haechi.testkit.Authority;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

@NeedsTlsTools
class TlsClusterTest {
  private static final int KEYS = 500;
  private static final List<String> QUICK = List.of("-XX:TieredStopAtLevel=1");

  @AutoClose final Sandbox sandbox = new Sandbox();
  final TlsFolder files = new TlsFolder(sandbox);
  Child server;

  @Test
  void shardsMoveUnseenBetweenNodesThatMeetAtASecureZooKeeper() throws IOException {
    String address = startZooKeeper(LOOPBACK);
    try (var zooKeeper = connect(address, files.settings())) {
      assertThat(zooKeeper.await(Await.DEADLINE)).as("a first handshake with %s", server).isTrue();
    }
    String common =
        "capacity = 1000000\nzookeeper_tls = true\nzookeeper_secret = \"swordfish\"\nzookeeper = \"%s\"\n"
            .formatted(address);
    String first = serve("first", common + files.settings());
    try (HaechiClient kv = HaechiClient.connect(first + "&transport=tcp&timeout=60s");
        ClusterAdmin admin = new ClusterAdmin(Settings.parse(first + "&timeout=60s"))) {
      for (int i = 0; i < KEYS; i++) {
        kv.put("key-in-sight" + i, "value-in-sight".repeat(100));
      }
      Capture capture = new Capture(sandbox, URI.create(first).getPort());
      String own = files.authority.issue("localhost").writeTo(sandbox.path(""), "second");
      String second =
          serve(
              "second",
              "%s%stls_ca = \"%s\"\nadvertise = \"localhost\"".formatted(common, own, files.ca));
      assertThat(second).startsWith("haechis://localhost:");
      Await.until(
          "even shards",
          () -> {
            Topology topology = admin.view().topology();
            return topology.members().size() == 2 && topology.settled();
          });
      String packets = capture.finish();
      assertThat(packets.length()).as("half of the values").isGreaterThan(KEYS * 1400 / 3);
      assertThat(packets.contains("in-sight")).isFalse();
      for (int i = 0; i < KEYS; i++) {
        assertThat(kv.get("key-in-sight" + i)).startsWith("value-in-sight");
      }
    }
  }

  @Test
  void aZooKeeperThatIsNotTheOneMeantIsRefusedWithTheCause() {
    String address = startZooKeeper("zk.test");
    Path other = new Authority("other").writeTo(sandbox.path("other.pem"));

    refused(address, files.settings(), "\"127.0.0.1\"", "is for zk.test");
    refused(
        address,
        "zookeeper_ca = \"%s\"\n%s".formatted(other, files.settings()),
        "not trusted",
        "zookeeper_ca");
  }

  @Test
  void everyCommandWorksOnALocalClusterWithTls() {
    sandbox.write(
        "node.toml",
        "listen = \"127.0.0.1:0\"\nresp = \"127.0.0.1:0\"\ncapacity = 1000000\n"
            + files.settings()
            + "[tenants.default]\n[tenants.sorted]\nordered = true");
    Child cluster =
        sandbox.start("cluster", "local", "--nodes", "2", "--config", "node.toml", "--dir", "c");
    String url = cluster.awaitLine("ready (haechis://.*)").group(1) + "?ca=ca.pem&timeout=60s";

    run(url, "put", "k", "v").succeeded();
    assertThat(run(url, "get", "k").succeeded()).startsWith("v");
    run(url, "del", "k").succeeded();
    run(url, "tenant", "add", "gold", "--reservation", "1000").succeeded();
    assertThat(run(url, "status").succeeded()).contains("gold", "haechis://");
    assertThat(run(url, "cluster", "map").succeeded()).contains(LOOPBACK);
    assertThat(run(url + "&transport=tcp", "ycsb", "load", "-p", "recordcount=200").succeeded())
        .contains("[INSERT], Return=OK, 200");
    oneRedisPortServesTheKeysOfBothNodes(run(url, "status", "--json").succeeded());
    assertThat(run(url.replace("://", "://sorted@"), "scan").succeeded()).isEmpty();
    run(url, "snapshot", "all.snapshot").succeeded();
    run(url, "top", "--count", "1").succeeded();
    run(url, "cluster", "drain", URI.create(url).getAuthority()).succeeded();
    run(url.replaceFirst("\\?.*", ""), "status").failed(3, "not trusted", "?ca=FILE");
    run(url.replaceFirst("s(://.*)\\?.*", "$1"), "get", "k").failed(3, "Write haechis://");
    assertThat(cluster.terminate().err()).doesNotContain("Exception");
  }

  private void oneRedisPortServesTheKeysOfBothNodes(String status) {
    String resp =
        Pattern.compile("rediss://[\\d.:]+")
            .matcher(status)
            .results()
            .findFirst()
            .orElseThrow()
            .group();
    String cli = "redis-cli --cacert ca.pem -u " + resp;
    String script = "%s mset $(seq 40) && %s mget $(seq 1 2 40)".formatted(cli, cli);
    assertThat(sandbox.exec(Map.of(), List.of("sh", "-c", script)).finish().succeeded().lines())
        .hasSize(21)
        .startsWith("OK", "2", "4")
        .endsWith("40")
        .doesNotContain("");
  }

  private static void refused(String address, String settings, String... words) {
    try (var zooKeeper = connect(address, settings)) {
      Await.until(
          "a refusal that says " + List.of(words),
          () -> Stream.of(words).allMatch(failureOf(zooKeeper)::contains));
      assertThat(zooKeeper.await(Duration.ofMillis(200))).isFalse();
    }
  }

  private static ZooKeeperConnection connect(String address, String settings) {
    NodeConfig config = NodeConfig.parse("zookeeper_tls = true\n" + settings);
    return new ZooKeeperConnection(address, config.zookeeperAccess(), config.tls());
  }

  private static String failureOf(ZooKeeperConnection zooKeeper) {
    return assertThatThrownBy(() -> Registry.findOrFound(zooKeeper, 1, List.of(), null))
        .actual()
        .getMessage();
  }

  private Outcome run(String url, String... args) {
    String[] all = Stream.concat(Stream.of(args), Stream.of("--url", url)).toArray(String[]::new);
    return sandbox.start(QUICK, all).finish();
  }

  private String startZooKeeper(String host) {
    Authority.Issued issued = files.authority.issue(host);
    Path keys = sandbox.write("zookeeper.pem", issued.key() + issued.certificate());
    server =
        sandbox.startMain(SecureZooKeeper.class, "zookeeper", keys.toString(), files.ca.toString());
    return LOOPBACK + ":" + server.awaitLine("port (\\d+)").group(1);
  }

  private String serve(String name, String settings) {
    String config = sandbox.write(name + ".toml", settings).toString();
    Child node =
        sandbox.start(
            QUICK, "serve", "--config", config, "--dir", name, "--listen", LOOPBACK + ":0");
    return node.awaitLine("ready (haechis://.*)").group(1) + "?ca=" + files.ca;
  }
}

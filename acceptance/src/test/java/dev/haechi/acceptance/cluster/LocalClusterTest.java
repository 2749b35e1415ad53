package dev.haechi.acceptance.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class LocalClusterTest {
  private static final String CONFIG =
      """
      listen = "127.0.0.1:0"
      capacity = 100000
      admin_secret = "root-secret"
      [tenants.gold]
      reservation = 150000
      secret = "gold-secret"
      """;

  @AutoClose final Sandbox sandbox = new Sandbox();
  private String address;

  @Test
  void oneUrlServesYcsbTenantsStatusAndASnapshotThatFoundsTheNextCluster() throws IOException {
    sandbox.write("node.toml", CONFIG);
    Child first = startCluster("first");
    List<ProcessHandle> nodes = ProcessHandle.of(first.pid()).orElseThrow().children().toList();
    assertThat(nodes).hasSize(2);
    assertThat(ycsb("load")).contains("[INSERT], Return=OK, 2000");

    admin("tenant", "add", "silver", "--reservation", "60000").failed(3, "50,000", "200,000");
    admin("tenant", "add", "silver", "--reservation", "50000").succeeded();
    JsonNode status = new ObjectMapper().readTree(admin("status", "--json").succeeded());
    assertThat(status.get("capacity").asLong()).isEqualTo(200_000);
    assertThat(status.at("/tenants/gold/keys").asLong()).isEqualTo(2000);
    assertThat(status.get("nodes").findValuesAsText("shards")).containsExactly("32", "32");
    admin("cluster", "drain", address).failed(3, "Lower reservations by 100,000");
    admin("snapshot", "all.snapshot").succeeded();

    first.kill();
    Await.until(
        "the nodes to follow their parent", () -> nodes.stream().noneMatch(LocalClusterTest::runs));

    sandbox.run("restore", "all.snapshot", "--dir", "second/node1").succeeded();
    Child second = startCluster("second");
    assertThat(ycsb("run")).contains("[VERIFY], Return=OK").doesNotContainPattern("Return=(?!OK)");
    assertThat(admin("tenant", "list").succeeded()).contains("silver");
    List<ProcessHandle> next = ProcessHandle.of(second.pid()).orElseThrow().children().toList();
    Outcome stopped = second.terminate();
    assertThat(stopped.succeeded().lines()).hasSize(1);
    assertThat(stopped.err()).doesNotContain("-secret");
    assertThat(next).noneMatch(ProcessHandle::isAlive);
  }

  @Test
  void whatCannotWorkIsRefusedBeforeAnythingStarts() {
    sandbox.write("node.toml", CONFIG);

    sandbox
        .run("cluster", "local", "--nodes", "1", "--config", "node.toml")
        .failed(2, "150,000", "100,000");
  }

  @Test
  void aSingleNodeLoadsNoClassOfZooKeeper() throws IOException {
    Child node =
        sandbox.start(
            List.of("-Xlog:class+load:file=classes.log"),
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--dir",
            "alone");
    String url = node.awaitLine("ready (.*)").group(1);

    sandbox.run("cluster", "map", "--url", url).failed(3, "runs on its own");

    node.terminate().succeeded();
    assertThat(Files.readAllLines(sandbox.path("classes.log")))
        .anyMatch(line -> line.contains("dev.haechi.server.node.Node "))
        .noneMatch(
            line -> line.contains("org.apache.zookeeper") || line.contains("org.apache.curator"));
  }

  /** An orphan that nobody has reaped still counts as alive, but has no command any more. */
  private static boolean runs(ProcessHandle process) {
    return process.isAlive() && process.info().command().isPresent();
  }

  private Child startCluster(String dir) {
    Child cluster =
        sandbox.start("cluster", "local", "--nodes", "2", "--config", "node.toml", "--dir", dir);
    address = cluster.awaitLine("ready haechi://(.*)").group(1);
    return cluster;
  }

  private Outcome admin(String... args) {
    List<String> all = new ArrayList<>(List.of(args));
    all.addAll(List.of("--url", "haechi://admin:root-secret@" + address + "?timeout=60s"));
    return sandbox.run(all.toArray(String[]::new));
  }

  private String ycsb(String phase) {
    String flags =
        "ycsb %s -threads 2 -p workload=site.ycsb.workloads.CoreWorkload -p recordcount=2000 -p operationcount=5000"
            + " -p dataintegrity=true -p haechi.url=haechi://gold:gold-secret@%s?timeout=60s";
    return sandbox.run(flags.formatted(phase, address).split(" ")).succeeded();
  }
}

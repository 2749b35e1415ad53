package dev.haechi.acceptance.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.client.HaechiClient;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/**
 * Three nodes with two copies, one of them in another network namespace. Its memory stays mapped by
 * the shm clients while it is cut off.
 */
@Tag("namespaces")
@EnabledIfEnvironmentVariable(
    named = "NODE_NAMESPACE",
    matches = ".+",
    disabledReason = "needs the two network namespaces that .ci/namespaces makes")
@Timeout(400)
class PartitionTest {
  private static final String HERE = "192.0.2.2";
  private static final String THERE = "192.0.2.1";

  private final String namespace = System.getenv("NODE_NAMESPACE");

  @Test
  void aPrimaryIsCutOffFromItsPeersAndThenFromEverybody() throws IOException, InterruptedException {
    try (AddressedNodes nodes = new AddressedNodes(HERE)) {
      Child first = nodes.start(HERE);
      Child second = nodes.start(HERE);
      Child far = nodes.start(THERE, "ip", "netns", "exec", namespace);
      nodes.awaitWhole();
      String url = AddressedNodes.url(first);
      List<Integer> ports = List.of(nodes.zooKeeperPort(), port(first), port(second));
      try (ShardWatch watch = new ShardWatch(url, nodes.topology().seed(), "shm", "tcp");
          CheckedLoad load = new CheckedLoad(url, nodes.sandbox.path("history"));
          HaechiClient last = HaechiClient.builder(url).timeout(Await.DEADLINE).connect()) {
        load.awaitProgress();
        watch.restartClock();

        // Its clients still reach it, and it cannot learn that it was replaced.
        ports.forEach(port -> ip(nodes, "rule add ipproto tcp dport " + port + " blackhole"));
        try {
          watch.report("a cut between the nodes");
          assertThat(nodes.ledBy(far)).isZero();
        } finally {
          ports.forEach(port -> ip(nodes, "rule delete ipproto tcp dport " + port + " blackhole"));
        }
        nodes.awaitWhole();
        watch.report("its end");

        ip(nodes, "route add blackhole " + HERE + "/32");
        try {
          watch.report("a cut from everybody");
          assertThat(nodes.ledBy(far)).isZero();
        } finally {
          ip(nodes, "route delete blackhole " + HERE + "/32");
        }
        nodes.awaitWhole();
        watch.report("its end");
        load.awaitProgress();
        load.verify(last);
      }
    }
  }

  private static int port(Child node) {
    return URI.create(AddressedNodes.url(node)).getPort();
  }

  private void ip(AddressedNodes nodes, String arguments) {
    List<String> command = List.of(("ip -n " + namespace + " " + arguments).split(" "));
    nodes.sandbox.exec(Map.of(), command).finish().succeeded();
  }
}

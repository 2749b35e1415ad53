package dev.haechi.cluster.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.node.Node;
import dev.haechi.server.snapshot.SnapshotSource;
import dev.haechi.server.status.Status;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ClusterOperationsTest {
  private static final int KEYS = 1000;

  @AutoClose private InProcessCluster cluster;

  @BeforeEach
  void startZooKeeper(@TempDir Path dir) throws Exception {
    cluster = new InProcessCluster(dir);
  }

  @Test
  void aMemoryReservationMustFitOnEveryMember() {
    Node large = cluster.start("a", "total_memory = '256MiB'");
    Node small = cluster.start("b", "total_memory = '64MiB'");
    cluster.awaitSettled();
    ClusterTenants tenants = new ClusterTenants(large, cluster.membership("a"));

    assertThatThrownBy(() -> tenants.change(before -> reserving("100MiB"), false))
        .hasMessageContaining("127.0.0.1:" + small.port())
        .hasMessageContaining("Ask for 64MiB or less");
    tenants.change(before -> reserving("60MiB"), false);

    assertThat(large.operations().status().keyspaces().get("default").reservationBytes())
        .isEqualTo(120 << 20);
  }

  private static List<TenantConfig> reserving(String size) {
    return NodeConfig.parse("tenants.default.memory_reservation = '" + size + "'").tenants();
  }

  @Test
  void aSnapshotFollowsShardsThatLeaveAndRefusesToLackADeadNodes() throws IOException {
    Node first = cluster.start("a", "");
    try (HaechiClient kv = cluster.connect("a", "auto")) {
      for (int i = 0; i < KEYS; i++) {
        kv.put("key" + i, "value");
      }
    }
    SnapshotSource source = new ClusterSnapshot(cluster.membership("a"));
    Set<String> saved = new HashSet<>();
    CompletableFuture<Node> joining = CompletableFuture.supplyAsync(() -> cluster.start("b", ""));

    do {
      saved.clear();
      source.forEach("default", (key, value, expiry) -> saved.add(new String(key, UTF_8)));
      assertThat(saved).hasSize(KEYS);
    } while (!joining.isDone() || !cluster.view().topology().settled());

    String gone = "127.0.0.1:" + joining.join().port();
    cluster.stop("b");
    assertThatThrownBy(source::keyspaces).hasMessageContaining("would lack the shards of " + gone);
    assertThatThrownBy(() -> source.forEach("default", (key, value, expiry) -> {}))
        .hasMessageContaining(gone);
    Status status = first.operations().status();
    assertThat(status.capacity()).isEqualTo(1_000_000);
    assertThat(status.problems()).singleElement().asString().contains(gone, "32 shards");
  }
}

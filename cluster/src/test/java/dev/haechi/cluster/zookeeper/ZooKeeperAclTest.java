package dev.haechi.cluster.zookeeper;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.Secret;
import dev.haechi.config.ZooKeeperAccess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.ZKUtil;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class ZooKeeperAclTest {
  private static final String ROOT = "/haechi/one";

  private final List<ZooKeeperConnection> connections = new ArrayList<>();
  private LoopbackZooKeeper zooKeeper;

  @BeforeEach
  void start(@TempDir Path dir) throws Exception {
    zooKeeper = new LoopbackZooKeeper(dir, 0);
  }

  @AfterEach
  void stop() throws Exception {
    connections.forEach(ZooKeeperConnection::close);
    zooKeeper.close();
  }

  @Test
  void aClusterWithAPasswordIsClosedToOthersAndItsParentIsNot() throws Exception {
    ZooKeeperConnection member = connect("/one", "swordfish");
    Topology topology = found(member);
    try (Election election = new Election(member, "a")) {
      election.enter();
      while (election.term().isEmpty()) {
        Thread.sleep(5);
      }
      assertAllClosed(member, 5);
    }

    assertThat(found(connect("/one", "swordfish"))).isEqualTo(topology);
    assertThatThrownBy(() -> found(connect("/one", "wrong")))
        .hasMessageContainingAll("denies", ROOT, "zookeeper_secret")
        .hasMessageNotContaining("wrong");
    assertThat(found(connect("/two", "another"))).isNotEqualTo(topology);
  }

  @Test
  void aClusterThatWasOpenIsClosedByTheFirstNodeWithAPassword() throws Exception {
    ZooKeeperConnection anybody = connect("/one", null);
    Topology topology = found(anybody);

    ZooKeeperConnection member = connect("/one", "swordfish");
    assertThat(found(member)).isEqualTo(topology);

    assertAllClosed(member, 3);
    assertThatThrownBy(() -> found(anybody)).hasMessageContaining("zookeeper_secret");
  }

  private void assertAllClosed(ZooKeeperConnection member, int znodes) throws Exception {
    ZooKeeperConnection anybody = connect("/one", null);
    assertThat(ZKUtil.listSubTreeBFS(member.curator.getZookeeperClient().getZooKeeper(), ROOT))
        .hasSize(znodes)
        .allSatisfy(
            path -> {
              assertThatThrownBy(() -> anybody.curator.getData().forPath(path))
                  .isInstanceOf(KeeperException.NoAuthException.class);
              assertThatThrownBy(() -> anybody.curator.setData().forPath(path))
                  .isInstanceOf(KeeperException.NoAuthException.class);
            });
  }

  private static Topology found(ZooKeeperConnection connection) {
    return Registry.findOrFound(connection, 1, List.of(), null);
  }

  private ZooKeeperConnection connect(String path, @Nullable String password) {
    ZooKeeperAccess access =
        new ZooKeeperAccess(false, null, "haechi", password == null ? null : new Secret(password));
    ZooKeeperConnection connection =
        new ZooKeeperConnection(zooKeeper.address() + path, access, null);
    connections.add(connection);
    assertThat(connection.await(Duration.ofSeconds(60))).isTrue();
    return connection;
  }
}

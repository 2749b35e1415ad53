package dev.haechi.cluster.node;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.admin.MemberChange;
import dev.haechi.cluster.zookeeper.LoopbackZooKeeper;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Node;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** A real ZooKeeper and real nodes in the test's own process. A node keeps its folder by name. */
final class InProcessCluster implements AutoCloseable {
  static final Duration DEADLINE = Duration.ofSeconds(90);

  private final Path dir;
  private final LoopbackZooKeeper zooKeeper;
  private final Map<String, Node> nodes = new ConcurrentSkipListMap<>();
  private final Map<String, ClusterExtension> extensions = new ConcurrentSkipListMap<>();

  InProcessCluster(Path dir) throws IOException, InterruptedException {
    this.dir = dir;
    this.zooKeeper = new LoopbackZooKeeper(dir.resolve("zookeeper"), 0);
  }

  NodeConfig config(String name, String toml) {
    return NodeConfig.parse(toml).withListen("127.0.0.1:0").withDir(dir.resolve(name));
  }

  Node start(String name, String toml) {
    return start(name, toml, 0);
  }

  Node start(String name, String toml, int port) {
    NodeConfig config =
        config(name, "capacity = 1000000\n" + toml)
            .withListen("127.0.0.1:" + port)
            .withZookeeper(zooKeeper.address());
    extensions.put(name, new ClusterExtension(config));
    Node node = Node.start(config, List.of(extensions.get(name)));
    nodes.put(name, node);
    return node;
  }

  Membership membership(String name) {
    return extensions.get(name).membership();
  }

  /** Ends a node's session with ZooKeeper for good, and leaves it serving. */
  void cutOffFromZooKeeper(String name) {
    extensions.get(name).close();
  }

  void stop(String name) {
    nodes.remove(name).close();
  }

  HaechiClient connect(String name, String transport) {
    return HaechiClient.builder(nodes.get(name).url() + "?transport=" + transport)
        .timeout(DEADLINE)
        .connect();
  }

  void change(MemberChange.Action action, Node node, boolean force) {
    try (ClusterAdmin admin = admin()) {
      admin.change(new MemberChange(action, "127.0.0.1:" + node.port(), force));
    }
  }

  ClusterView view() {
    try (ClusterAdmin admin = admin()) {
      return admin.view();
    }
  }

  void awaitSettled() {
    await(() -> view().topology().settled());
  }

  static void await(BooleanSupplier condition) {
    long startNs = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - startNs > DEADLINE.toNanos()) {
        throw new AssertionError("waited " + DEADLINE + " in vain");
      }
      LockSupport.parkNanos(20_000_000);
    }
  }

  @Override
  public void close() throws IOException {
    nodes.values().forEach(Node::close);
    zooKeeper.close();
  }

  private ClusterAdmin admin() {
    return new ClusterAdmin(
        Settings.parse(nodes.values().iterator().next().url()).withTimeout(DEADLINE));
  }
}

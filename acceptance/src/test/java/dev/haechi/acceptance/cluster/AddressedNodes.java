package dev.haechi.acceptance.cluster;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.server.folder.PrivateFiles;
import java.io.File;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;
import org.apache.zookeeper.server.persistence.FileTxnLog;

/** Nodes with two copies on the addresses of a test network, and ZooKeeper in this JVM. */
final class AddressedNodes implements AutoCloseable {
  /** Long enough for an emulated processor. */
  private static final Duration PATIENCE = Duration.ofMinutes(5);

  private static final long POLL_NS = 250_000_000;

  final Sandbox sandbox = new Sandbox();
  private final Path memory = Files.createTempDirectory(Path.of("/dev/shm"), "haechi-test");
  private final List<Child> nodes = new ArrayList<>();
  private final ServerCnxnFactory zooKeeper;
  private final String zooKeeperHost;

  AddressedNodes(String zooKeeperHost) throws IOException, InterruptedException {
    this.zooKeeperHost = zooKeeperHost;
    File dir = memory.resolve("zookeeper").toFile();
    FileTxnLog.setPreallocSize(256 << 10);
    zooKeeper = ServerCnxnFactory.createFactory(new InetSocketAddress(zooKeeperHost, 0), 0);
    zooKeeper.startup(new ZooKeeperServer(dir, dir, 2000));
  }

  int zooKeeperPort() {
    return zooKeeper.getLocalPort();
  }

  /** Starts a node, by way of a command such as {@code ip netns exec NAME}. */
  Child start(String host, String... through) {
    String name = "node" + nodes.size();
    Path config =
        sandbox.write(
            name + ".toml",
            """
            listen = "%s:0"
            dir = "%s"
            allow_insecure = true
            http = "off"
            capacity = 1000000
            zookeeper = "%s:%d"
            [tenants.default]
            copies = 2
            """
                .formatted(host, memory.resolve(name), zooKeeperHost, zooKeeperPort()));
    nodes.add(sandbox.serveThrough(List.of(through), "--config=" + config));
    return nodes.get(nodes.size() - 1);
  }

  static String url(Child node) {
    return node.awaitLine("ready (\\S+)").group(1);
  }

  /** As the first node has it. */
  Topology topology() {
    try (ClusterAdmin admin =
        new ClusterAdmin(Settings.parse(url(nodes.get(0))).withTimeout(PATIENCE))) {
      return admin.view().topology();
    }
  }

  /** How many shards have a node as their primary. */
  int ledBy(Child node) {
    Topology topology = topology();
    String id = topology.find(Settings.parse(url(node)).address()).id();
    return topology.countGroups(group -> group.primary().equals(id));
  }

  /** Waits until every node has its part of the shards, and each shard a backup. */
  void awaitWhole() {
    nodes.forEach(AddressedNodes::url);
    Await.value(
        () -> "two copies in " + topology() + nodes,
        PATIENCE,
        () -> {
          LockSupport.parkNanos(POLL_NS);
          return Optional.of(topology()).filter(AddressedNodes::isWhole);
        });
  }

  private static boolean isWhole(Topology topology) {
    List<String> primaries = topology.primaries("default");
    return topology.settled()
        && primaries.equals(topology.owners())
        && topology.countGroups(group -> group.backups().size() == 1) == primaries.size();
  }

  @Override
  public void close() {
    sandbox.close();
    zooKeeper.shutdown();
    PrivateFiles.deleteTree(memory);
  }
}

package dev.haechi.acceptance.transport;

import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.server.folder.PrivateFiles;
import dev.haechi.server.node.Node;
import dev.haechi.testkit.rdma.Nic;
import dev.haechi.testkit.rdma.StandInHost;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** A node in the test's JVM, with the tenants gold and bronze, and the clients opened on it. */
final class TestNode implements AutoCloseable {
  private final String secret = UUID.randomUUID().toString();
  private final List<HaechiClient> clients = new CopyOnWriteArrayList<>();
  private final Path dir;
  private final NodeConfig config;
  private Node node;
  private @Nullable StandInHost standIn;

  private TestNode(String host, String settings, String gold) {
    try {
      dir = Files.createTempDirectory(NodeConfig.defaults().dirFor(0).getParent(), "haechi-test");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String toml =
        """
        listen = "%1$s:0"
        http = "off"
        admin_secret = "admin-%2$s"
        %3$s
        [tenants.gold]
        secret = "%2$s"
        %4$s
        [tenants.bronze]
        secret = "%2$s"
        """
            .formatted(host, secret, settings, gold);
    NodeConfig anyPort = NodeConfig.parse(toml).withDir(dir);
    node = Node.start(anyPort);
    config = anyPort.withListen(anyPort.listen().withPort(node.port()));
  }

  static TestNode onLoopback() {
    return onLoopback("", "");
  }

  static TestNode onLoopback(String settings, String gold) {
    return new TestNode("127.0.0.1", settings, gold);
  }

  static TestNode onDevice() {
    return onDevice("", "");
  }

  /** With more lines for the top of the configuration and for gold's table. */
  static TestNode onDevice(String settings, String gold) {
    try (RdmaListener probe = RdmaListener.bind(new InetSocketAddress(0).getAddress())) {
      return new TestNode(probe.address().getHostString(), settings, gold);
    }
  }

  /** On a stand-in device, which is this JVM's only one until the node is closed. */
  static TestNode onStandIn(Nic nic, String settings, String gold) {
    StandInHost host = new StandInHost(nic);
    try {
      TestNode node = onDevice(settings, gold);
      node.standIn = host;
      return node;
    } catch (RuntimeException e) {
      host.close();
      throw e;
    }
  }

  /** With an rdma client that stays, so that gold's atomics go through the device if they must. */
  TestNode withRdmaClient() {
    connect("gold", "rdma");
    return this;
  }

  StandInHost standIn() {
    return Objects.requireNonNull(standIn);
  }

  static boolean canServeRdma() {
    return RdmaHost.system().hasDevice() && RdmaHost.system().lockedMemoryLimit().isEmpty();
  }

  Node node() {
    return node;
  }

  String secret() {
    return secret;
  }

  NodeConfig config() {
    return config;
  }

  /** The timeout is long enough for an emulated processor. */
  String url(String tenant, String transport) {
    return "haechi://%s:%s@%s?transport=%s&timeout=60s"
        .formatted(tenant, secret, config.listen(), transport);
  }

  HaechiClient connect(String tenant, String transport) {
    HaechiClient client = HaechiClient.connect(url(tenant, transport));
    clients.add(client);
    return client;
  }

  void restart() {
    node.close();
    node = Node.start(config);
  }

  @Override
  public void close() {
    clients.forEach(HaechiClient::close);
    node.close();
    PrivateFiles.deleteTree(dir);
    if (standIn != null) {
      standIn.close();
    }
  }
}

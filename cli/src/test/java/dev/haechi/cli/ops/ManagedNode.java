package dev.haechi.cli.ops;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.cli.Invocation;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Node;
import java.nio.file.Path;
import java.util.Arrays;

/** A node in the test's process, with an admin secret, and commands aimed at it. */
final class ManagedNode implements AutoCloseable {
  private final NodeConfig config;
  private Node node;

  ManagedNode(Path dir, String toml) {
    config =
        NodeConfig.parse("admin_secret = 'sesame'\nlisten = '127.0.0.1:0'\n" + toml).withDir(dir);
    node = Node.start(config);
  }

  Node node() {
    return node;
  }

  Invocation run(String... args) {
    String[] all = Arrays.copyOf(args, args.length + 1);
    all[args.length] = "--url=haechi://admin:sesame@127.0.0.1:" + node.port();
    return Invocation.of(all);
  }

  /** The output of a command that must succeed. */
  String output(String... args) {
    Invocation invocation = run(args);
    assertThat(invocation.status()).as("%s", invocation).isZero();
    return invocation.out();
  }

  HaechiClient connect(String tenant) {
    return HaechiClient.connect(node.url(tenant));
  }

  HaechiClient connect(String tenant, String transport) {
    return HaechiClient.connect(node.url(tenant) + "?transport=" + transport);
  }

  void restart() {
    node.close();
    node = Node.start(config);
  }

  static void assertFailed(Invocation invocation, int status, String... words) {
    assertThat(invocation.status()).as("%s", invocation).isEqualTo(status);
    assertThat(invocation.err()).contains(words);
    assertThat(invocation.err().lines()).hasSizeBetween(1, 2);
  }

  @Override
  public void close() {
    node.close();
  }
}

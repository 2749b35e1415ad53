package dev.haechi.acceptance.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/**
 * The built jar, as one node or a cluster, with the Redis protocol on free ports.
 *
 * @param address of the native protocol
 * @param ports of the Redis protocol, one for each node
 */
record RedisNodes(Child process, String address, List<Integer> ports) {
  /** Of each tenant that has one. */
  static final String SECRET = "s3cret";

  private static final Pattern PORT = Pattern.compile("redis://127\\.0\\.0\\.1:(\\d+)\\R");

  static RedisNodes single(Sandbox sandbox, String toml, String... jvmFlags) {
    return start(sandbox, toml, List.of(jvmFlags), 1, List.of("serve"));
  }

  static RedisNodes cluster(Sandbox sandbox, String toml, int nodes) {
    return start(sandbox, toml, List.of(), nodes, List.of("cluster", "local", "--nodes=" + nodes));
  }

  private static RedisNodes start(
      Sandbox sandbox, String toml, List<String> jvmFlags, int nodes, List<String> command) {
    String name = "nodes" + System.nanoTime();
    sandbox.write(name + ".toml", "listen = '127.0.0.1:0'\nresp = '127.0.0.1:0'\n" + toml);
    List<String> words = new ArrayList<>(command);
    words.addAll(List.of("--config", name + ".toml", "--dir", name));
    Child child = sandbox.start(jvmFlags, words.toArray(String[]::new));
    String address = child.awaitLine("ready haechi://(.*)").group(1);
    Await.until("each node's Redis port in the log", () -> portsIn(child).size() == nodes);
    return new RedisNodes(child, address, portsIn(child));
  }

  private static List<Integer> portsIn(Child child) {
    return PORT.matcher(child.err()).results().map(m -> Integer.valueOf(m.group(1))).toList();
  }

  int port() {
    return ports.get(0);
  }

  RedisSocket login(String tenant) {
    return login(tenant, 0);
  }

  RedisSocket login(String tenant, int node) {
    RedisSocket socket = new RedisSocket(ports.get(node));
    assertThat(socket.ask("AUTH", tenant, SECRET)).isEqualTo("+OK");
    return socket;
  }

  /** For a tenant with a secret. */
  HaechiClient connect(String tenant, String transport) {
    return HaechiClient.connect(url(tenant + ":" + SECRET) + "&transport=" + transport);
  }

  String url(String user) {
    return "haechi://" + user + "@" + address + "?timeout=60s";
  }

  void assertNothingWentWrong() {
    assertThat(process.isAlive()).as("%s", process).isTrue();
    assertThat(process.err()).doesNotContain("Exception", "OutOfMemory", "dropped a connection");
  }
}

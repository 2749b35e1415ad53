package dev.haechi.server.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.config.HostPort;
import dev.haechi.config.HttpSetting;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Node;
import dev.haechi.server.tls.NodeTls;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class HttpEndpointTest {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final String CONFIG =
      """
      listen = "127.0.0.1:0"
      capacity = 1000
      admin_secret = "hunter2"
      [tenants.'a"b\\c']
      reservation = 600
      secret = "hunter2"
      [tenants.web]
      limit = 900
      """;

  @TempDir Path dir;

  @Test
  void metricsAndStatusShowEachTenantAndNoSecret() throws IOException {
    try (Node node = Node.start(config());
        HaechiClient kv = HaechiClient.connect(node.url("web") + "?transport=tcp")) {
      kv.put("key", "value");
      assertThat(ask(port(node), "GET /metrics", "localhost"))
          .contains(
              "\nhaechi_tenant_reservation_tokens_per_second{tenant=\"a\\\"b\\\\c\"} 600.0\n",
              "\nhaechi_tenant_limit_tokens_per_second{tenant=\"web\"} 900.0\n",
              "\nhaechi_tenant_clients{tenant=\"web\",transport=\"tcp\"} 1.0\n",
              "\nhaechi_tenant_clients{tenant=\"web\",transport=\"shm\"} 0.0\n",
              "\nhaechi_tenant_tokens_total{source=\"pool\",tenant=\"web\"} ",
              "\nhaechi_keyspace_data_bytes{keyspace=\"web\"} 8.0\n")
          .doesNotContain("hunter2");
      assertThat(ask(port(node), "GET /status", "[::1]:80"))
          .contains("application/json", "\"reservation\":600,\"limit\":null,\"weight\":1,")
          .doesNotContain("hunter2");
    }
  }

  @Test
  void itIsReadOnlyAndAnswersOnlyToLocalNames() throws IOException {
    try (Node node = Node.start(config())) {
      int port = port(node);
      assertThat(ask(port, "GET /health", "127.0.0.1:" + port))
          .startsWith("HTTP/1.1 200")
          .endsWith("ok\n");
      assertThat(ask(port, "HEAD /", "localhost")).startsWith("HTTP/1.1 200").endsWith("\r\n\r\n");
      assertThat(ask(port, "POST /status", "localhost")).startsWith("HTTP/1.1 405");
      assertThat(ask(port, "GET /../Routes.class", "localhost")).startsWith("HTTP/1.1 404");
      for (String host : List.of("other.example", "127.0.0.1.example:80", "localhost.example")) {
        assertThat(ask(port, "GET /status", host)).startsWith("HTTP/1.1 403").doesNotContain("web");
      }
    }
  }

  @Test
  void healthFailsOnceAnAgentHasStopped() throws IOException {
    try (Node node = Node.start(config())) {
      int port = port(node);
      node.monitor().close();
      assertThat(ask(port, "GET /health", "localhost")).startsWith("HTTP/1.1 503");
    }
  }

  @Test
  void peersThatNeverFinishARequestKeepNobodyOut() throws Exception {
    List<Socket> slow = new ArrayList<>();
    try (Node node = Node.start(config())) {
      while (slow.size() < 2 * Exchanges.MAX_RUNNING) {
        Socket socket = new Socket(LOOPBACK, port(node));
        slow.add(socket);
        socket.getOutputStream().write("GET /health HT".getBytes(UTF_8));
      }
      assertThat(ask(port(node), "GET /health", "localhost")).endsWith("ok\n");
    } finally {
      for (Socket socket : slow) {
        socket.close();
      }
    }
  }

  @Test
  void aTakenPortIsAnErrorOnlyIfItWasAskedFor() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, LOOPBACK)) {
      HostPort address = new HostPort("127.0.0.1", taken.getLocalPort());
      assertThatThrownBy(() -> Node.start(config().withHttp(new HttpSetting(true, address))))
          .hasMessageContaining("cannot serve HTTP on " + address);

      NodeConfig below = config().withListen(address.withPort(address.port() - 1));
      try (HttpEndpoint http =
          HttpEndpoint.open(
                  below, NodeTls.open(below, failure -> {}), () -> null, () -> null, () -> {})
              .orElseThrow()) {
        int moved = URI.create(http.url()).getPort();
        assertThat(moved).isNotEqualTo(address.port());
        assertThat(ask(moved, "GET /health", "localhost")).endsWith("ok\n");
      }
    }
  }

  @Test
  void noThreadOfItsKeepsTheJvmAlive() throws IOException {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    try (Node node = Node.start(config())) {
      ask(port(node), "GET /", "localhost");
      assertThat(Thread.getAllStackTraces().keySet())
          .filteredOn(thread -> !before.contains(thread))
          .isNotEmpty()
          .allMatch(Thread::isDaemon);
    }
  }

  private NodeConfig config() {
    return NodeConfig.parse(CONFIG).withDir(dir);
  }

  private static int port(Node node) {
    return URI.create(node.operations().status().http()).getPort();
  }

  /** The whole response. It waits less long than the node does for a slow peer. */
  private static String ask(int port, String request, String host) throws IOException {
    try (Socket socket = new Socket(LOOPBACK, port)) {
      socket.setSoTimeout(12_000);
      String text = request + " HTTP/1.1\r\nHost: " + host + "\r\nConnection: close\r\n\r\n";
      socket.getOutputStream().write(text.getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}

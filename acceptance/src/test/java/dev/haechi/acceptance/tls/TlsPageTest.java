package dev.haechi.acceptance.tls;

import static dev.haechi.acceptance.tls.TlsFolder.LOOPBACK;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Node;
import dev.haechi.testkit.Authority;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import javax.net.SocketFactory;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(120)
class TlsPageTest {
  @AutoClose final Sandbox sandbox = new Sandbox();
  final TlsFolder files = new TlsFolder(sandbox);

  @Test
  void onLoopbackThePageStaysPlain() throws IOException {
    try (Node node = start(LOOPBACK)) {
      assertThat(pageOf(node)).hasScheme("http");
      assertThat(health(SocketFactory.getDefault(), pageOf(node))).endsWith("ok\n");
    }
  }

  @Test
  void beyondLoopbackItNeedsTlsAndFollowsTheCertificate() throws IOException {
    try (Node node = start("0.0.0.0")) {
      URI page = pageOf(node);
      assertThat(page).hasScheme("https").hasHost(LOOPBACK);
      assertThat(health(files.context().getSocketFactory(), page)).endsWith("ok\n");
      assertThat(health(SocketFactory.getDefault(), page))
          .startsWith("HTTP/1.1 400")
          .contains("https://");

      Authority.Issued next = files.authority.issue(LOOPBACK);
      files.install(next);
      Await.until("the new certificate", () -> files.serialAt(page.getPort()) == next.serial());
    }
  }

  private Node start(String pageHost) {
    String settings = "listen = \"127.0.0.1:0\"\nhttp = \"%s:0\"\n".formatted(pageHost);
    return Node.start(NodeConfig.parse(settings + files.settings()).withDir(sandbox.path("node")));
  }

  private static URI pageOf(Node node) {
    return URI.create(node.operations().status().http());
  }

  private static String health(SocketFactory sockets, URI page) throws IOException {
    try (Socket socket = sockets.createSocket(LOOPBACK, page.getPort())) {
      socket.getOutputStream().write("GET /health HTTP/1.0\r\n\r\n".getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}

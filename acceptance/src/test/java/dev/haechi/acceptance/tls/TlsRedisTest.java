package dev.haechi.acceptance.tls;

import static dev.haechi.acceptance.tls.TlsFolder.LOOPBACK;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Node;
import dev.haechi.testkit.Authority;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.assertj.core.api.ThrowingConsumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The Redis protocol under TLS. */
@Timeout(180)
class TlsRedisTest {
  private static final String TENANTS =
      "[tenants.default]\n[tenants.tenant-in-sight]\nsecret = \"secret-in-sight\"";

  @AutoClose final Sandbox sandbox = new Sandbox();
  final TlsFolder files = new TlsFolder(sandbox);
  @AutoClose final Node node = start("node", files.settings());

  @Test
  void aPlainClientIsToldToUseTls() throws IOException {
    assertThat(node.operations().status().resp()).startsWith("rediss://127.0.0.1:");
    try (Socket socket = new Socket(LOOPBACK, portOf(node))) {
      socket.getOutputStream().write("PING\r\n".getBytes(US_ASCII));
      assertThat(socket.getInputStream().readAllBytes())
          .asString(US_ASCII)
          .startsWith("-ERR")
          .contains("rediss://");
    }
  }

  @Test
  void aLongPipelineIsAnsweredWholeWhereverItsRecordsEnd() throws IOException {
    StringBuilder requests = new StringBuilder();
    StringBuilder replies = new StringBuilder();
    for (int length : new int[] {0, 1, 1000, 16_384, 70_000, 1 << 20, 3}) {
      String bulk = "$" + length + "\r\n" + "v".repeat(length) + "\r\n";
      requests.append(
          "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n" + bulk + "GET k\r\n" + "PING\r\n".repeat(3000));
      replies.append("+OK\r\n" + bulk + "+PONG\r\n".repeat(3000));
    }
    try (Socket socket = files.context().getSocketFactory().createSocket(LOOPBACK, portOf(node))) {
      socket.setSoTimeout((int) Await.DEADLINE.toMillis());
      ThrowingConsumer<String> send =
          text -> socket.getOutputStream().write(text.getBytes(US_ASCII));
      CompletableFuture.completedFuture(requests + "QUIT\r\n")
          .thenAcceptAsync(send)
          .exceptionally(failure -> null);
      String got = new String(socket.getInputStream().readAllBytes(), US_ASCII);
      assertThat(got.equals(replies + "+OK\r\n")).as("%d bytes of replies", got.length()).isTrue();
    }
  }

  @Test
  @NeedsTlsTools
  void aCaptureHoldsNoKeyValueOrSecretWhereThatOfAPlainNodeHoldsAll() throws IOException {
    assertThat(captureOf(node, "--tls --cacert ca.pem").contains("in-sight")).isFalse();
    try (Node plain = start("plain", "")) {
      assertThat(captureOf(plain, ""))
          .contains("tenant-in-sight", "secret-in-sight", "key-in-sight", "value-in-sight");
    }
  }

  @Test
  @NeedsTlsTools
  void aCertificateIsReplacedUnderRedisBenchmarkWithNoLostCount() {
    int requests = 40_000;
    try (HaechiClient kv = HaechiClient.connect(node.url() + "?timeout=60s&ca=" + files.ca)) {
      int rounds = 0;
      for (int renewals = 0; renewals < 3; renewals++) {
        Authority.Issued next = files.authority.issue(LOOPBACK);
        boolean installed = false;
        do {
          long before = kv.increment("n", 0);
          Child load =
              redis(
                  "redis-benchmark",
                  node,
                  "--tls --cacert ca.pem -q -c 20 -n " + requests + " incr n");
          Await.until("the load", () -> kv.increment("n", 0) > before || !load.isAlive());
          if (!installed) {
            files.install(next);
            installed = true;
          }
          load.finish().succeeded();
          rounds++;
        } while (files.serialAt(portOf(node)) != next.serial());
      }
      assertThat(kv.increment("n", 0)).isEqualTo((long) rounds * requests);
    }
  }

  private String captureOf(Node target, String flags) throws IOException {
    Capture capture = new Capture(sandbox, portOf(target));
    String login = flags + " --user tenant-in-sight --pass secret-in-sight ";
    redis("redis-cli", target, login + "set key-in-sight value-in-sight").finish().succeeded();
    assertThat(redis("redis-cli", target, login + "get key-in-sight").finish().succeeded())
        .isEqualTo("value-in-sight\n");
    return capture.finish();
  }

  private Child redis(String program, Node target, String arguments) {
    String line = "%s -h %s -p %d %s".formatted(program, LOOPBACK, portOf(target), arguments);
    return sandbox.exec(Map.of(), List.of(line.split(" +")));
  }

  private Node start(String name, String tls) {
    String ports =
        "listen = \"127.0.0.1:0\"\nresp = \"127.0.0.1:0\"\nhttp = \"off\"\ncapacity = 1000000\n";
    return Node.start(NodeConfig.parse(ports + tls + TENANTS).withDir(sandbox.path(name)));
  }

  private static int portOf(Node target) {
    return URI.create(target.operations().status().resp()).getPort();
  }
}

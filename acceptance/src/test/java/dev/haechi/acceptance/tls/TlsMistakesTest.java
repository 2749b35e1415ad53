package dev.haechi.acceptance.tls;

import static dev.haechi.acceptance.tls.TlsFolder.LOOPBACK;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.UnavailableException;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.testkit.Authority;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HexFormat;
import java.util.concurrent.CompletableFuture;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import org.assertj.core.api.ThrowingConsumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Each mistake is named, and none ends in plain text. */
@Timeout(120)
class TlsMistakesTest {
  @AutoClose final Sandbox sandbox = new Sandbox();
  final TlsFolder files = new TlsFolder(sandbox);

  @Test
  void aClientIsToldWhyItHasNoConnection() {
    try (EmbeddedNode node = EmbeddedNode.start(files.settings())) {
      String plain = "haechi://" + URI.create(node.url()).getAuthority();
      String secure = plain.replace("://", "s://");
      Path other = new Authority("other").writeTo(sandbox.path("other.pem"));
      Path namesake = new Authority("test authority").writeTo(sandbox.path("namesake.pem"));

      denied(plain, "speaks TLS", "Write haechis://");
      denied(secure, "not trusted", "CN=test authority", "JDK's trust store", "?ca=FILE");
      denied(secure + "?ca=" + other, "not trusted", "CN=test authority", other.toString());
      denied(secure + "?ca=" + namesake, "not trusted", namesake.toString());
      denied(node.url().replace(LOOPBACK, "localhost"), "\"localhost\"", "is for 127.0.0.1");
      assertThatThrownBy(
              () ->
                  HaechiClient.builder(secure.replace(LOOPBACK, "localhost"))
                      .sslContext(files.context())
                      .connect())
          .hasMessageContaining("does not match the host name \"localhost\"");
      fails(node.url() + "&transport=rdma", UnavailableException.class, "not encrypted");
    }
  }

  @Test
  void aTlsClientDoesNotFallBackToAPlainNode() {
    try (EmbeddedNode node = EmbeddedNode.start()) {
      denied(node.url().replace("://", "s://") + "?ca=" + files.ca, "does not speak TLS");
    }
  }

  @Test
  void trustForAPlainUrlIsRefusedBeforeAnyConnection() {
    assertThatThrownBy(() -> HaechiClient.builder("haechi://node?ca=" + files.ca))
        .isInstanceOf(InvalidRequestException.class)
        .hasMessageContaining("Write haechis://");
    assertThatThrownBy(() -> HaechiClient.builder("haechi://node").sslContext(files.context()))
        .hasMessageContaining("Write haechis://");
    assertThatThrownBy(() -> HaechiClient.builder("haechis://node?ca=" + sandbox.path("none")))
        .hasMessageContaining("none does not exist");
  }

  @Test
  void anExpiredCertificateIsNamedWithItsDate() throws Exception {
    Instant expiry = Instant.parse("2020-02-03T04:05:06Z");
    // A node would not start with it.
    SSLContext context = TlsFolder.showing(files.authority.issueUntil(expiry, LOOPBACK));
    try (ServerSocket server = context.getServerSocketFactory().createServerSocket()) {
      server.bind(new InetSocketAddress(LOOPBACK, 0));
      answerOnce(server, peer -> ((SSLSocket) peer).getSession());
      denied(urlOf(server), "expired at " + expiry, "Renew it");
    }
  }

  @Test
  void aNodeThatStopsDuringTheHandshakeIsUnavailableAndDeniesNothing() throws Exception {
    byte[] userCanceledAndCloseNotify = HexFormat.of().parseHex("1503030002015a15030300020100");
    try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getByName(LOOPBACK))) {
      answerOnce(server, peer -> peer.getOutputStream().write(userCanceledAndCloseNotify));
      assertThatThrownBy(() -> HaechiClient.connect(urlOf(server)))
          .isInstanceOf(UnavailableException.class);
    }
  }

  @Test
  void aNodeRefusesFilesThatNoClientCouldConnectWith() {
    Authority.Issued good = files.authority.issue(LOOPBACK);
    String otherKey = files.authority.issue(LOOPBACK).key();
    Instant now = Instant.now();

    refused(with(good.certificate(), otherKey), "node.key does not match", "node.pem");
    refused(with(good.key(), good.certificate()), "node.pem holds no certificate");
    refused(with(good.certificate(), good.certificate()), "node.key holds no private key");
    refused(with(good.certificate().substring(0, 200), good.key()), "cut short");
    refused(
        with(good.certificate(), good.key().replace("PRIVATE", "ENCRYPTED PRIVATE")), "encrypted");
    refused(files.install(files.authority.issueUntil(now.minusSeconds(60), LOOPBACK)), "expired");
    refused(
        files.install(files.authority.issueUntil(now.plus(Duration.ofDays(9)), LOOPBACK)),
        "not valid before");
    refused(files.install(files.authority.issue("kv1.test")), "\"127.0.0.1\"", "is for kv1.test");
    refused(files.settings() + "advertise = \"kv2.test\"", "\"kv2.test\"", "advertise");
    refused(files.settings().replace("node.key", "absent.key"), "absent.key does not exist");
    refused(files.settings().replaceFirst("tls_key.*", ""), "needs both");
    refused("tls_ca = \"" + files.ca + "\"", "needs both");
    refused(files.settings() + "soft_roce = \"eth0\"", "not encrypted");
  }

  private String with(String certificate, String key) {
    return files.install(new Authority.Issued(0, certificate, key));
  }

  private String urlOf(ServerSocket server) {
    return "haechis://127.0.0.1:%d?timeout=60s&ca=%s".formatted(server.getLocalPort(), files.ca);
  }

  private static void answerOnce(ServerSocket server, ThrowingConsumer<Socket> answer) {
    CompletableFuture.runAsync(
        () -> {
          try (Socket peer = server.accept()) {
            answer.accept(peer);
            peer.getInputStream().readAllBytes();
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  private static void refused(String settings, String... words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> EmbeddedNode.start(settings).close())
        .withMessageContainingAll(words)
        .withMessageNotContaining("Exception");
  }

  private static void denied(String url, String... words) {
    fails(url, AccessDeniedException.class, words);
  }

  private static void fails(String url, Class<? extends HaechiException> type, String... words) {
    assertThatThrownBy(() -> HaechiClient.connect(url).close())
        .isInstanceOf(type)
        .hasMessageContainingAll(words)
        .hasMessageNotContaining("Exception");
  }
}

package dev.haechi.acceptance;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Each usual mistake gets its exit status and a line or two that name the cause. */
class ErrorMessageTest {
  private static final String SMALL_HEAP = "-Xmx32m";

  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final RunningNode NODE =
      SANDBOX.serve("[tenants.gold]\n[tenants.vault]\nsecret = 'right'");

  @Test
  void noNode() throws IOException {
    // Bound but not listening: the port refuses connections, and nobody else can take it.
    try (Socket unused = new Socket()) {
      unused.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      String address = "127.0.0.1:" + unused.getLocalPort();
      SANDBOX.run("get", "k", "--url", "haechi://" + address).failed(3, address, "haechi serve");
      SANDBOX.run("ycsb", "load", "--url", "haechi://" + address).failed(3, address);
    }
  }

  @Test
  void anUnknownTenant() {
    SANDBOX.run("get", "k", "--url", NODE.url("glod")).failed(3, "tenant", "glod");
  }

  @Test
  void aWrongSecretWhichEvenDebugDoesNotShow() {
    Outcome outcome = SANDBOX.run("get", "k", "--debug", "--url", NODE.url("vault:hunter2"));
    assertThat(outcome.status()).isEqualTo(3);
    assertThat(outcome.err()).contains("secret", "\tat ").doesNotContain("hunter2");
  }

  @Test
  void aMalformedUrl() {
    SANDBOX
        .run("get", "k", "--url", NODE.url() + "?transport=pigeon")
        .failed(2, "transport", "tcp");
  }

  @Test
  void anOversizedKey() {
    SANDBOX
        .run("put", "k".repeat(1025), "v", "--url", NODE.url("gold"))
        .failed(2, "1,025", "1,024");
  }

  @Test
  void anEndlessValueInASmallHeap() {
    String script = "yes 2>/dev/null | \"$0\" " + SMALL_HEAP + " -jar \"$1\" put k - --url \"$2\"";
    List<String> command =
        List.of("sh", "-c", script, Sandbox.JAVA, Sandbox.JAR.toString(), NODE.url("gold"));
    SANDBOX.exec(Map.of(), command).finish().failed(2, "value", "16 MiB");
  }

  @Test
  void aPortInUse() {
    String address = "127.0.0.1:" + NODE.port();
    SANDBOX.run("serve", "--listen", address, "--dir", "second").failed(3, address, "in use");
  }

  @Test
  void aBadConfiguration() {
    serveInASmallHeap("[tenants.gold]\nreservaton = 5")
        .failed(2, "bad.toml, line 2", "\"reservation\"");
  }

  @Test
  void reservationsAboveTheCapacityTouchNothing() {
    serveInASmallHeap(
            "capacity = 900\n[tenants.a]\nreservation = 600\n[tenants.b]\nreservation = 301")
        .failed(2, "\"b\"", "301", "300");
    assertThat(SANDBOX.path("bad")).doesNotExist();
  }

  @Test
  void aPathThatTheLocaleCannotEncode() {
    SANDBOX.write(
        "accent.toml", "listen = '127.0.0.1:0'\ndir = 'donn\\u00e9es'".replace('\'', '"'));
    String flag = "--listen 127.0.0.1:0 --dir \"$(printf 'donn\\303\\251es')\"";
    for (String where : List.of("--config accent.toml", flag)) {
      String script = "exec \"$0\" -jar \"$1\" serve " + where;
      SANDBOX
          .exec(
              Map.of("LC_ALL", "C"),
              List.of("sh", "-c", script, Sandbox.JAVA, Sandbox.JAR.toString()))
          .finish()
          .failed(2, "LC_ALL=C.UTF-8");
    }
  }

  @Test
  void anOversizedConfiguration() {
    serveInASmallHeap("#".repeat(40 << 20)).failed(2, "41,943,040", "4 MiB");
  }

  @Test
  void tooManyTenants() {
    String tenants =
        IntStream.range(0, 100_000)
            .mapToObj(i -> "[tenants.t" + i + "]\nreservation = 1\n")
            .collect(joining());
    serveInASmallHeap(tenants).failed(2, "100,000 tenants", "4,096");
  }

  private static Outcome serveInASmallHeap(String toml) {
    SANDBOX.write("bad.toml", toml);
    return SANDBOX
        .start(
            List.of(SMALL_HEAP),
            "serve",
            "--config",
            "bad.toml",
            "--listen",
            "127.0.0.1:0",
            "--dir",
            "bad")
        .finish();
  }
}

package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A node in one network namespace, and this JVM with its children in another. */
@Tag("namespaces")
@EnabledIfEnvironmentVariable(
    named = "NODE_NAMESPACE",
    matches = ".+",
    disabledReason = "needs the two network namespaces that .ci/namespaces makes")
@Timeout(180)
class NamespacesTest {
  private static final Duration NEVER_A_HANG = Duration.ofSeconds(10);

  @AutoClose private final Sandbox sandbox = new Sandbox();
  private String url;

  private static List<String> onTheNodesHost(String... command) {
    List<String> line =
        new ArrayList<>(List.of("ip", "netns", "exec", System.getenv("NODE_NAMESPACE")));
    line.addAll(List.of(command));
    return line;
  }

  @BeforeEach
  void startTheNode() {
    sandbox.write(
        "node.toml",
        """
        listen = "192.0.2.1:0"
        dir = "data"
        admin_secret = "for the admin only"
        [tenants.gold]
        secret = "gold-only-secret"
        """);
    List<String> serve =
        onTheNodesHost(
            Sandbox.JAVA, "-jar", Sandbox.JAR.toString(), "serve", "--config", "node.toml");
    String address = sandbox.exec(Map.of(), serve).awaitLine("ready haechi://(.*)").group(1);
    url = "haechi://gold:gold-only-secret@" + address + "?transport=tcp";
  }

  @Test
  void stockWorkloadARuns() {
    assertThat(ycsb("load")).containsExactly("[INSERT], Return=OK, 2000");
    assertThat(ycsb("run")).hasSize(3).allMatch(line -> line.contains("Return=OK"));
  }

  @ParameterizedTest
  @CsvSource({
    "link set to-client down, link set to-client up",
    "route add blackhole 192.0.2.2/32, route delete blackhole 192.0.2.2/32"
  })
  void aCutLinkGivesTimeoutsAndThenAReconnect(String cut, String mend) {
    try (HaechiClient patient = HaechiClient.connect(url + "&timeout=60s")) {
      patient.put("kept", "value");
    }
    try (HaechiClient kv = HaechiClient.connect(url + "&timeout=2s")) {
      Await.until("an answer", () -> answers(kv));
      ip(cut);
      try {
        assertTimesOut(() -> kv.put("doubtful", "value"));
        assertTimesOut(() -> kv.get("kept"));
        assertTimesOut(() -> kv.getAll(StoreConformance.numbered("key", 200)));
        assertTimesOut(() -> HaechiClient.connect(url + "&timeout=2s"));
      } finally {
        ip(mend);
      }
      Await.until("an answer", () -> answers(kv));
      assertThat(kv.statistics().reconnects()).isPositive();
    }
  }

  private static void assertTimesOut(Executable call) {
    long startNs = System.nanoTime();
    assertThatThrownBy(() -> assertTimeoutPreemptively(NEVER_A_HANG, call))
        .isInstanceOf(UnavailableException.class)
        .hasMessageContaining("192.0.2.1");
    System.out.printf("failed after %d ms%n", (System.nanoTime() - startNs) / 1_000_000);
  }

  private static boolean answers(HaechiClient kv) {
    try {
      return "value".equals(kv.get("kept"));
    } catch (UnavailableException e) {
      return false;
    }
  }

  private void ip(String arguments) {
    sandbox.exec(Map.of(), onTheNodesHost(("ip " + arguments).split(" "))).finish().succeeded();
  }

  private List<String> ycsb(String phase) {
    String line =
        "ycsb %s -P a -threads 4 -p haechi.url=%s -p recordcount=2000 -p operationcount=10000 -p dataintegrity=true";
    String report = sandbox.run(line.formatted(phase, url).split(" ")).succeeded();
    return report.lines().filter(each -> each.contains("Return=")).toList();
  }
}

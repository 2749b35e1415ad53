package dev.haechi.acceptance.operations;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class LiveTenantsTest {
  private static final int LIMIT = 500;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void aNewLimitAndACounterOfferStandAfterKill9() {
    RunningNode node =
        sandbox.serve(
            """
            capacity = 100000
            period = "200ms"
            [tenants.gold]
            reservation = 60000
            [tenants.web]
            """);
    try (SteadyReader shm = new SteadyReader(node.url("web") + "?transport=shm");
        SteadyReader tcp = new SteadyReader(node.url("web") + "?transport=tcp")) {
      LongSupplier reads = () -> shm.reads() + tcp.reads();
      Await.until("a rate far above the coming limit", () -> web(node).rate() > 10 * LIMIT);

      sandbox.run("tenant", "set", "web", "--limit=" + LIMIT, "--url", node.url()).succeeded();
      assertHeldToLimit(node, reads);
      assertCounterOffer(node);

      node.process().kill();
      RunningNode restarted = sandbox.restart(node);
      assertThat(web(restarted).limit()).isEqualTo(LIMIT);
      assertHeldToLimit(restarted, reads);
      assertThat(status(restarted).tenants()).containsOnlyKeys("gold", "web");
      assertCounterOffer(restarted);
    }
  }

  @Test
  void theMetricsAndTheExampleRulesPassPromtool() throws IOException {
    String promtool = Programs.require("promtool").toString();
    RunningNode node =
        sandbox.serve(
            """
            snapshot_file = "snapshot"
            [tenants.'<b>"해치"\\\\n']
            limit = 10
            memory = "8MiB"
            [tenants.gold]
            reservation = 100
            latency = "1s"
            """);
    byte[] metrics;
    try (HaechiClient gold = HaechiClient.connect(node.url("gold"))) {
      metrics =
          Await.value(
              () -> "a period with a timed call",
              Await.DEADLINE,
              () -> {
                gold.get("key");
                return Optional.of(scrape(node))
                    .filter(text -> new String(text, UTF_8).contains("latency_p99_seconds{"));
              });
    }
    List<String> checkMetrics = List.of(promtool, "check", "metrics");
    sandbox.exec(Map.of(), checkMetrics).send(metrics).finish().succeeded();
    assertThat(sandbox.exec(Map.of(), checkMetrics).sendLine("a{b=\"\"\"} 1").finish().status())
        .isNotZero();

    Path rules = Sandbox.PROJECT.resolve("packaging/alerts.yml");
    sandbox
        .exec(Map.of(), List.of(promtool, "check", "rules", rules.toString()))
        .finish()
        .succeeded();
    Set<String> served = metricNames(new String(metrics, UTF_8));
    assertThat(served).containsAll(metricNames(Files.readString(rules)));
    assertThat(metricNames(Files.readString(Sandbox.PROJECT.resolve("docs/operations.md"))))
        .isEqualTo(served);
  }

  @Test
  void eachExampleRuleFiresOnItsCauseAlone() {
    String promtool = Programs.require("promtool").toString();
    Path cases = Sandbox.PROJECT.resolve("acceptance/src/test/resources/alerts-test.yml");
    sandbox
        .exec(Map.of(), List.of(promtool, "test", "rules", cases.toString()))
        .finish()
        .succeeded();
  }

  /** A busy machine can only make the clients slower, so this cannot fail by chance. */
  private static void assertHeldToLimit(RunningNode node, LongSupplier reads) {
    Await.until("the verdict", () -> web(node).verdict().equals("limited"));
    long startNs = System.nanoTime();
    long before = reads.getAsLong();
    Await.until("a second's reads", () -> reads.getAsLong() >= before + LIMIT);
    long count = reads.getAsLong() - before;
    double seconds = (System.nanoTime() - startNs) / 1e9;
    assertThat((double) count).isLessThan(1.1 * LIMIT * (seconds + 0.2));
  }

  private void assertCounterOffer(RunningNode node) {
    sandbox
        .run("tenant", "add", "big", "--reservation=50k", "--url", node.url())
        .failed(3, "50,000", "Ask for 40,000 or less");
  }

  private static byte[] scrape(RunningNode node) {
    try (InputStream in = URI.create(status(node).http() + "/metrics").toURL().openStream()) {
      return in.readAllBytes();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Set<String> metricNames(String text) {
    return Pattern.compile("haechi_\\w+")
        .matcher(text)
        .results()
        .map(MatchResult::group)
        .collect(Collectors.toSet());
  }

  private static TenantReport web(RunningNode node) {
    return status(node).tenants().get("web");
  }

  private static Status status(RunningNode node) {
    try (AdminConnection admin = AdminConnection.open(node.url())) {
      return Json.read(admin.call(new AdminCall.Status()), Status.class);
    }
  }
}

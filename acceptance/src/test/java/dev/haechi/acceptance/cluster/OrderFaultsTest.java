package dev.haechi.acceptance.cluster;

import static dev.haechi.cluster.admin.MemberChange.Action.DRAIN;
import static dev.haechi.cluster.admin.MemberChange.Action.RESUME;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.transport.ScanChurn;
import dev.haechi.acceptance.transport.ScanModel;
import dev.haechi.client.HaechiClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/**
 * Scans while real processes die and shards move. One keyspace is compared with a {@code TreeMap}
 * after each fault, and another is scanned under writes throughout.
 */
@Tag("order")
@EnabledIfEnvironmentVariable(
    named = "FAULT_ROUNDS",
    matches = "\\d+",
    disabledReason = "takes most of a minute; .ci/checks/34-order runs it")
class OrderFaultsTest {
  private static final int ROUNDS =
      Integer.parseInt(System.getenv().getOrDefault("FAULT_ROUNDS", "1"));
  private static final Duration PAUSE = Duration.ofMillis(5);

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final ScanModel model = new ScanModel();
  private final List<HaechiClient> modelled = new ArrayList<>();
  private final List<HaechiClient> churned = new ArrayList<>();
  private int turn;

  @AfterEach
  void closeClients() {
    modelled.forEach(HaechiClient::close);
    churned.forEach(HaechiClient::close);
  }

  @Test
  void scansStayTrueAfterAKillAndInARestoredSnapshot() {
    RunningNode node =
        sandbox.serve("[tenants.model]\nordered = true\n[tenants.churn]\nordered = true");
    connect(node);
    try (ScanChurn churn = new ScanChurn(churned.get(0)).pausing(PAUSE).start(churned)) {
      check(churn);
      for (int kill = 0; kill < 2 * ROUNDS; kill++) {
        node.process().kill();
        node = sandbox.restart(node);
        check(churn);
      }
      sandbox.run("snapshot", "all.snapshot", "--url", node.url() + "?timeout=60s").succeeded();
    }
    sandbox.run("restore", "all.snapshot", "--dir", "restored").succeeded();
    RunningNode restored = sandbox.serve(node.config(), sandbox.path("restored"), 0);
    try (HaechiClient kv = connect(restored, "model", "shm")) {
      model.compare(kv);
    }
  }

  @Test
  void scansStayTrueWhileShardsMoveAndAMemberIsKilled() {
    LiveCluster cluster = new LiveCluster(sandbox);
    cluster.add();
    cluster.add();
    tenants(cluster, "add");
    connect(cluster.node(0));
    model.write(modelled.get(0), 500);
    try (ScanChurn churn = new ScanChurn(churned.get(0))) {
      tenants(cluster, "set", "--ordered");
      churn.pausing(PAUSE).start(churned);
      cluster.add();
      compareUntilSettled(cluster, churn);
      for (int round = 0; round < ROUNDS; round++) {
        cluster.change(DRAIN, 0);
        compareUntilSettled(cluster, churn);
        assertThat(churn.failures()).as("calls that a move alone made fail").isZero();
        cluster.change(RESUME, 0);
      }
      cluster.await("a move", view -> view.topology().move() != null || view.topology().settled());
      cluster.kill(1);
      cluster.restart(1);
      cluster.awaitSettled();
      check(churn);
    }
  }

  @Test
  void scansStayTrueAcrossFailoversToCopiesThatWereFilledAndWritten() {
    LiveCluster cluster = new LiveCluster(sandbox);
    cluster.add();
    cluster.add();
    cluster.add();
    tenants(cluster, "add", "--ordered");
    connect(cluster.node(0));
    model.write(modelled.get(0), 500);
    try (ScanChurn churn = new ScanChurn(churned.get(0)).pausing(PAUSE).start(churned)) {
      tenants(cluster, "set", "--copies", "2");
      for (int victim = 0; victim < 2; victim++) {
        cluster.awaitCopies(2, 2);
        check(churn);
        cluster.destroy(victim);
        check(churn);
      }
    }
  }

  private void compareUntilSettled(LiveCluster cluster, ScanChurn churn) {
    Await.until(
        "even shards",
        () -> {
          model.write(modelled.get(0), 20);
          model.compare(modelled.get(turn++ % modelled.size()));
          return cluster.view().topology().settled();
        });
    check(churn);
  }

  /** The first comparison sees only what was written before the fault. */
  private void check(ScanChurn churn) {
    modelled.forEach(model::compare);
    for (HaechiClient kv : modelled) {
      model.write(kv, 200);
      model.compare(kv);
    }
    churn.awaitScans(200);
    churned.forEach(churn::scanAll);
  }

  private void tenants(LiveCluster cluster, String verb, String... flags) {
    for (String tenant : List.of("model", "churn")) {
      List<String> arguments = new ArrayList<>(List.of("tenant", verb, tenant));
      arguments.addAll(List.of(flags));
      arguments.addAll(List.of("--url", cluster.node(0).url() + "?timeout=60s"));
      sandbox.run(arguments.toArray(String[]::new)).succeeded();
    }
  }

  private void connect(RunningNode node) {
    for (String transport : List.of("shm", "tcp")) {
      modelled.add(connect(node, "model", transport));
      churned.add(connect(node, "churn", transport));
    }
  }

  private static HaechiClient connect(RunningNode node, String tenant, String transport) {
    return HaechiClient.builder(node.url(tenant) + "?transport=" + transport)
        .timeout(Await.DEADLINE)
        .connect();
  }
}

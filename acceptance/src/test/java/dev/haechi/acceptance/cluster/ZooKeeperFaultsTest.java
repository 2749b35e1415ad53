package dev.haechi.acceptance.cluster;

import static dev.haechi.acceptance.release.Version.TODAY;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.cluster.admin.MemberChange;
import java.io.IOException;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Three nodes whose ZooKeeper is killed, and comes back as it was or from an old backup. */
@Tag("zookeeper")
@EnabledIfEnvironmentVariable(
    named = "ZOOKEEPER_RESTARTS",
    matches = "\\d+",
    disabledReason = "mostly waits for timeouts; .ci/checks/31-zookeeper-faults runs it")
@Execution(ExecutionMode.CONCURRENT)
class ZooKeeperFaultsTest {
  private static final int SESSION_TIMEOUT_MS = 4000;

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final LiveCluster cluster = new LiveCluster(sandbox);

  @BeforeEach
  void startNodes() {
    IntStream.range(0, 3).forEach(node -> cluster.add());
    cluster.awaitSettled();
  }

  @Test
  void restartsThatTakeAboutASessionsTimeoutLeaveEveryNodeUp() throws InterruptedException {
    SplittableRandom random = new SplittableRandom(1);
    for (int restart = Integer.parseInt(System.getenv("ZOOKEEPER_RESTARTS"));
        restart > 0;
        restart--) {
      cluster.killZooKeeper();
      // With its start-up, the nodes miss it for a little less or more than their timeout.
      Thread.sleep(random.nextInt(SESSION_TIMEOUT_MS - 2000, SESSION_TIMEOUT_MS));
      cluster.startZooKeeper();
      cluster.awaitAllUp();
    }
    // Until then, the entries of sessions that were given up may stand in for missing ones.
    Thread.sleep(SESSION_TIMEOUT_MS + 1000);

    cluster.awaitAllUp();
    assertThat(run(0, "cluster map").succeeded()).contains("controller").doesNotContain("down");
    cluster.change(MemberChange.Action.DRAIN, 0);
    cluster.awaitSettled();
  }

  @Test
  void anOldBackupIsIgnoredAlsoByANodeThatMissedAllItLacks() throws IOException {
    run(0, "tenant add gone").succeeded();
    cluster.kill(2);
    restartZooKeeper("zookeeper", "backup");
    cluster.await("ZooKeeper", view -> view.live() != null);
    run(0, "tenant remove gone").succeeded();
    run(0, "tenant add new").succeeded();
    cluster.killZooKeeper();
    cluster.copyZooKeeper("zookeeper", "newest");
    restartZooKeeper("backup", "zookeeper");
    cluster.restart(2);

    cluster.await("the backup to be noticed", view -> view.distrust() != null);
    for (int node : List.of(0, 2)) {
      run(node, "tenant add more").failed(3, "older data", "take a snapshot");
      assertThat(run(node, "status").succeeded())
          .containsPattern("Problem.*ZooKeeper has older data");
    }
    assertThat(run(0, "tenant list").succeeded())
        .contains("new")
        .doesNotContainPattern("(?m)^(gone|more) ");
    run(0, "snapshot copy").succeeded();

    restartZooKeeper("newest", "zookeeper");
    cluster.awaitAllUp();
    run(2, "tenant add more").succeeded();
    assertThat(run(2, "tenant list").succeeded())
        .contains("new", "more")
        .doesNotContainPattern("(?m)^gone ");
  }

  @Test
  void aControllerWithALowerTermIsObeyed() throws IOException {
    run(0, "tenant set default --limit 3000").succeeded();
    restartZooKeeper("zookeeper", "backup");
    cluster.awaitAllUp();
    // Each restart moves the controller's place to a later entry, and so raises the term.
    for (int restart = 0; restart < 6; restart++) {
      cluster.kill(restart % 3);
      cluster.restart(restart % 3);
    }
    cluster.awaitAllUp();
    awaitWholeLimitOn("first key");

    restartZooKeeper("backup", "zookeeper");
    cluster.awaitAllUp();
    for (int key = 0; key < 6; key++) {
      awaitWholeLimitOn("key " + key);
    }
  }

  /** One key is on one node, which has over half of the limit only by the controller's order. */
  private void awaitWholeLimitOn(String key) {
    try (HaechiClient kv =
        HaechiClient.builder(cluster.node(0).url()).timeout(Await.DEADLINE).connect()) {
      Await.until(
          "the limit to follow " + key,
          () -> {
            long startNs = System.nanoTime();
            IntStream.range(0, 2000).forEach(call -> kv.get(key));
            return System.nanoTime() - startNs < 1_300_000_000;
          });
    }
  }

  private void restartZooKeeper(String copyFrom, String copyTo) throws IOException {
    cluster.killZooKeeper();
    cluster.copyZooKeeper(copyFrom, copyTo);
    cluster.startZooKeeper();
  }

  private Outcome run(int node, String command) {
    return TODAY.run(sandbox, command + " --url " + cluster.node(node).url());
  }
}

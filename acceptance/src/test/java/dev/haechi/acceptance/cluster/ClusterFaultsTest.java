package dev.haechi.acceptance.cluster;

import static dev.haechi.cluster.admin.MemberChange.Action.DRAIN;
import static dev.haechi.cluster.admin.MemberChange.Action.RESUME;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.admin.MemberChange;
import dev.haechi.cluster.topology.Move;
import java.time.Duration;
import java.util.Arrays;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Real processes under a checked load. */
@Tag("cluster")
@EnabledIfEnvironmentVariable(
    named = "FAULT_ROUNDS",
    matches = "\\d+",
    disabledReason = "takes most of a minute; .ci/checks/30-cluster-faults runs it")
class ClusterFaultsTest {
  private static final int ROUNDS =
      Integer.parseInt(System.getenv().getOrDefault("FAULT_ROUNDS", "1"));
  private static final int BALLAST_KEYS = 2000;

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final LiveCluster cluster = new LiveCluster(sandbox);

  @Test
  void noAcknowledgedWriteIsLostWhileNodesComeGoAndDie() {
    cluster.add();
    try (CheckedLoad load = new CheckedLoad(cluster.node(0).url(), sandbox.path("history"));
        HaechiClient sleeper = connect(0)) {
      for (int i = 0; i < BALLAST_KEYS; i++) {
        sleeper.put(ballastKey(i), ballast(i), Duration.ofHours(1));
      }
      cluster.add();
      cluster.add();
      cluster.awaitSettled();
      load.awaitProgress();

      for (int round = 0; round < ROUNDS; round++) {
        killControllerWhileItDrains();
        load.awaitProgress();
        killInMidMove(false);
        load.awaitProgress();
        restartZooKeeperInMidMove(load);
        killInMidMove(true);
        load.awaitProgress();
      }

      // Its map is that of a cluster of one node, which has since lost every shard and got some
      // back.
      for (int i = 0; i < BALLAST_KEYS; i++) {
        assertThat(sleeper.get(ballastKey(i))).isEqualTo(ballast(i));
      }
      try (HaechiClient reader = connect(2)) {
        load.verify(reader);
      }
    }
  }

  private void killControllerWhileItDrains() {
    ClusterView before = cluster.view();
    int controller = cluster.numberOf(before, before.controller());
    cluster.change(DRAIN, 0);
    cluster.await(
        "a few moves", view -> view.topology().version() > before.topology().version() + 6);
    cluster.kill(controller);
    cluster.await(
        "another controller",
        view -> view.controller() != null && !view.controller().equals(before.controller()));
    cluster.restart(controller);
    ClusterView after = cluster.awaitSettled();
    assertThat(after.topology().shardCount(after.topology().find(cluster.address(0)).id()))
        .isZero();
  }

  /** Kills the source or the target of a move that has begun and not ended. */
  private void killInMidMove(boolean source) {
    MemberChange.Action action = RESUME;
    cluster.change(action, 0);
    for (int attempt = 0; attempt < 1000; attempt++) {
      Move move =
          cluster
              .await("a move", view -> view.topology().move() != null || view.topology().settled())
              .topology()
              .move();
      if (move == null) {
        // All moves were over before one was caught, so have them go back.
        action = action == DRAIN ? RESUME : DRAIN;
        cluster.change(action, 0);
        continue;
      }
      int victim = cluster.numberOf(cluster.view(), source ? move.from() : move.to());
      if (killIfInMove(victim, source)) {
        cluster.restart(victim);
        cluster.change(RESUME, 0);
        cluster.awaitSettled();
        return;
      }
    }
    throw new AssertionError("no node was ever caught in a move");
  }

  private boolean killIfInMove(int victim, boolean source) {
    Child process = cluster.node(victim).process();
    process.pause();
    ClusterView view = cluster.viewAvoiding(victim);
    Move move = view.topology().move();
    if (move != null && cluster.numberOf(view, source ? move.from() : move.to()) == victim) {
      process.kill();
      return true;
    }
    process.resume();
    return false;
  }

  private void restartZooKeeperInMidMove(CheckedLoad load) {
    cluster.change(DRAIN, 0);
    cluster.await("a move", view -> view.topology().move() != null || view.topology().settled());
    cluster.killZooKeeper();
    cluster.await("the loss of ZooKeeper", view -> view.live() == null);
    cluster.kill(1);
    cluster.restart(1);
    cluster.startZooKeeper();
    cluster.awaitSettled();
    cluster.awaitZooKeeperEverywhere();
    load.awaitProgress();
  }

  private HaechiClient connect(int node) {
    return HaechiClient.builder(cluster.node(node).url()).timeout(Await.DEADLINE).connect();
  }

  private static byte[] ballastKey(int number) {
    return ("ballast-" + number).getBytes(UTF_8);
  }

  /** Enough bytes that a move takes a while, and a few values that span many frames. */
  private static byte[] ballast(int number) {
    byte[] value = new byte[number % 500 == 0 ? 1 << 20 : number * 4];
    Arrays.fill(value, (byte) number);
    return value;
  }
}

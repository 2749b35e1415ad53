package dev.haechi.acceptance.cluster;

import static dev.haechi.cluster.admin.MemberChange.Action.REMOVE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.release.Version;
import dev.haechi.client.HaechiClient;
import dev.haechi.cluster.admin.ClusterView;
import java.time.Duration;
import java.util.Arrays;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Three nodes with two copies, as real processes under a checked load. */
@Tag("copies")
@EnabledIfEnvironmentVariable(
    named = "COPIES_FAULTS",
    matches = "1",
    disabledReason = "takes a minute; .ci/checks/33-copies-faults runs it")
class CopiesFaultsTest {
  private static final int BALLAST_KEYS = 2000;

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final LiveCluster cluster = new LiveCluster(sandbox);

  @Test
  void twoNodesAreLostWithTheirFoldersOneAfterTheOther() {
    underLoad(
        watch -> {
          String first = cluster.id(0);
          cluster.destroy(0);
          watch.report("kill -9 of the controller");
          cluster.awaitCopies(2);
          watch.report("the repair");

          cluster.destroy(1);
          watch.report("kill -9 of a second node");
          cluster.await(
              "the nodes to count as down", view -> view.live() != null && view.live().size() == 1);
          assertThat(run(2, "status"))
              .contains("64 shards with fewer than its 2 copies", "one more loss");

          cluster.change(REMOVE, 0);
          cluster.change(REMOVE, 1);
          assertThat(cluster.view().topology().member(first)).isEmpty();
        });
  }

  @Test
  void aPrimaryIsPausedAndZooKeeperRestartsAtBadMoments() {
    underLoad(
        watch -> {
          String paused = cluster.id(1);
          cluster.node(1).process().pause();
          watch.report("a pause");
          assertThat(cluster.view().topology().primaries("default")).doesNotContain(paused);
          cluster.node(1).process().resume();
          cluster.await("its return", view -> leads(view, paused) > 0);
          watch.report("its return");

          // In the middle of that node's handovers, and with a takeover due.
          cluster.killZooKeeper();
          cluster.kill(2);
          cluster.await("the loss of ZooKeeper", view -> view.live() == null);
          cluster.startZooKeeper();
          watch.restartClock();
          watch.report("kill -9 while ZooKeeper was away");

          cluster.restart(2);
          cluster.killZooKeeper();
          cluster.startZooKeeper();
          cluster.awaitAllUp();
          cluster.awaitCopies(2);
        });
  }

  private void underLoad(Consumer<ShardWatch> faults) {
    for (int i = 0; i < 3; i++) {
      cluster.add();
    }
    long seed = cluster.awaitSettled().topology().seed();
    String url = cluster.node(2).url();
    try (HaechiClient sleeper = withBallast(url);
        CheckedLoad load = new CheckedLoad(url, sandbox.path("history"));
        ShardWatch watch = new ShardWatch(url, seed, "shm", "tcp")) {
      watch.restartClock();
      run(0, "tenant set default --copies 2");
      cluster.awaitCopies(2);
      load.awaitProgress();
      watch.report("turning copies on");

      faults.accept(watch);

      load.awaitProgress();
      watch.awaitRound();
      for (int i = 0; i < BALLAST_KEYS; i++) {
        assertThat(sleeper.get(ballastKey(i))).isEqualTo(ballast(i));
        assertThat(sleeper.timeToLive(ballastKey(i))).isPresent();
      }
      load.verify(sleeper);
    }
  }

  private String run(int node, String command) {
    String url = cluster.node(node).url() + "?timeout=60s";
    return Version.TODAY.run(sandbox, command + " --url " + url).succeeded();
  }

  private static HaechiClient withBallast(String url) {
    HaechiClient kv = HaechiClient.builder(url).timeout(Await.DEADLINE).connect();
    for (int i = 0; i < BALLAST_KEYS; i++) {
      kv.put(ballastKey(i), ballast(i), Duration.ofHours(1));
    }
    return kv;
  }

  private static int leads(ClusterView view, String id) {
    return view.topology().countGroups(group -> group.primary().equals(id));
  }

  private static byte[] ballastKey(int number) {
    return ("ballast-" + number).getBytes(UTF_8);
  }

  /** A few values span many frames. */
  private static byte[] ballast(int number) {
    byte[] value = new byte[number % 500 == 0 ? 3 << 20 : number];
    Arrays.fill(value, (byte) number);
    return value;
  }
}

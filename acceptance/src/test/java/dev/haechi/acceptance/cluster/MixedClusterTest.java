package dev.haechi.acceptance.cluster;

import static dev.haechi.acceptance.release.Version.RELEASE;
import static dev.haechi.acceptance.release.Version.TODAY;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.release.NeedsRelease;
import dev.haechi.acceptance.release.Version;
import dev.haechi.client.HaechiClient;
import dev.haechi.cluster.admin.MemberChange;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A cluster of the release, upgraded node by node under a checked load, and then given copies. */
@NeedsRelease
class MixedClusterTest {
  @AutoClose final Sandbox sandbox = new Sandbox();
  private final LiveCluster cluster = new LiveCluster(sandbox);

  @Test
  void losesNothingAndTakesALaterTenantKeyOnlyOnceEveryMemberStoresIt() {
    cluster.add(RELEASE);
    String url = cluster.node(0).url();
    RELEASE.startUsersProgram(sandbox, "fill", url).finish().succeeded();
    try (CheckedLoad load = new CheckedLoad(url, sandbox.path("history"))) {
      // Shards go from the release to today's node, and from that to the release.
      cluster.add(TODAY);
      cluster.awaitSettled();
      cluster.add(RELEASE);
      cluster.awaitSettled();
      String viaToday = via(1);
      TODAY.run(sandbox, "tenant add gold --reservation 1k" + viaToday).succeeded();
      RELEASE.run(sandbox, "tenant set gold --limit 7777" + via(0)).succeeded();
      assertBothVersionsManageIt(load);

      cluster.upgrade(0);
      cluster.await(
          "today's node to be the controller",
          view -> view.controller() != null && cluster.numberOf(view, view.controller()) == 1);
      cluster.change(MemberChange.Action.DRAIN, 2);
      cluster.awaitSettled();
      cluster.change(MemberChange.Action.RESUME, 2);
      cluster.awaitSettled();
      assertBothVersionsManageIt(load);
      String setLatency = "tenant set gold --latency 2ms" + viaToday;
      TODAY.run(sandbox, setLatency).failed(3, cluster.address(2) + " is too old");
      String setCopies = "tenant set default --copies 2" + viaToday;
      TODAY.run(sandbox, setCopies).failed(3, cluster.address(2) + " is too old");

      cluster.upgrade(2);
      TODAY.run(sandbox, setLatency).succeeded();
      RELEASE
          .run(
              sandbox,
              "serve --listen 127.0.0.1:0 --dir late --zookeeper " + cluster.zooKeeperAddress())
          .failed(3, "format 2");
      assertThat(cluster.view().topology().members()).hasSize(3);
      verifyAsTheRelease(url + "?transport=shm").succeeded();

      TODAY.run(sandbox, setCopies).succeeded();
      cluster.awaitCopies(2);
      cluster.destroy(2);
      cluster.awaitCopies(2);
      load.awaitProgress();
      try (HaechiClient reader = HaechiClient.builder(url).timeout(Await.DEADLINE).connect()) {
        load.verify(reader);
      }
    }
    verifyAsTheRelease(url).succeeded();
    assertThat(verifyAsTheRelease(url + "?transport=shm").err()).contains("transport=tcp");
  }

  private String via(int node) {
    return " --url " + cluster.node(node).url() + "?timeout=60s";
  }

  private Outcome verifyAsTheRelease(String url) {
    return RELEASE.startUsersProgram(sandbox, "verify", url).finish();
  }

  private void assertBothVersionsManageIt(CheckedLoad load) {
    load.awaitProgress();
    for (int node = 1; node <= 2; node++) {
      Version other = node == 1 ? RELEASE : TODAY;
      String url = via(node);
      // A member gets two seconds to answer, which a busy machine may not give it.
      Await.until(
          "a status with no problem",
          () -> {
            String status = other.run(sandbox, "status" + url).succeeded();
            assertThat(status).contains("gold", "7,777");
            return !status.contains("Problem");
          });
      cluster.awaitAllUp();
      assertThat(other.run(sandbox, "cluster map" + url).succeeded())
          .contains("controller")
          .doesNotContain("down");
      other.run(sandbox, "snapshot copy" + url).succeeded();
    }
  }
}

package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.release.NeedsRelease;
import dev.haechi.acceptance.release.Version;
import dev.haechi.client.HaechiClient;
import dev.haechi.testkit.rdma.Nic;
import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The release's shm client knows nothing of a keyspace that changes its kind of atomics. */
@NeedsRelease
class ReleaseBesideDeviceTest {
  private static final int REMOTE_ADDS = 500;

  @AutoClose private final Sandbox sandbox = new Sandbox();
  @AutoClose private final TestNode node = TestNode.onStandIn(Nic.MLX5, "", "");

  @Test
  void itLetsGoOfItsMappingForTheFirstRdmaClientAndLosesNoUpdate() {
    node.connect("gold", "tcp").put("count", "0");
    Child local =
        Version.RELEASE.start(
            sandbox,
            System.getProperty("java.class.path"),
            Counter.class,
            node.url("gold", "auto"));
    local.awaitLine("counting over shm");
    HaechiClient remote = node.connect("gold", "rdma");
    for (int i = 0; i < REMOTE_ADDS; i++) {
      Counter.add(remote);
    }
    local.sendLine("stop");
    // Its process has no stand-in, and the processor's atomics would not be safe.
    int added = Integer.parseInt(local.awaitLine("added (\\d+), last over tcp").group(1));
    assertThat(remote.get("count")).isEqualTo(String.valueOf(added + REMOTE_ADDS));
  }

  /** Adds to a number until it is given a line. */
  static final class Counter {
    private Counter() {}

    public static void main(String[] args) throws IOException {
      try (HaechiClient kv = HaechiClient.connect(args[0])) {
        System.out.println("counting over " + kv.statistics().transport());
        int added = 0;
        for (; System.in.available() == 0; added++) {
          add(kv);
        }
        add(kv);
        System.out.println("added " + (added + 1) + ", last over " + kv.statistics().transport());
      }
    }

    static void add(HaechiClient kv) {
      String before;
      do {
        before = String.valueOf(kv.get("count"));
      } while (!kv.compareAndSet("count", before, String.valueOf(Long.parseLong(before) + 1)));
    }
  }
}

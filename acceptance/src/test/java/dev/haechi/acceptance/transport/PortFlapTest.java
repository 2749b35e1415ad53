package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.fabric.rdma.RdmaHost;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The guest's own interface goes down and comes back. No other host's is touched. */
@NeedsDevice
@Timeout(300)
class PortFlapTest {
  private static final String NETDEV = "dummy0";

  @AutoClose private final Sandbox sandbox = new Sandbox();
  @AutoClose private final TestNode node = TestNode.onDevice();

  @Test
  void clientsOfEveryTransportGoOnAfterThePortWasDown() {
    assumeTrue(RdmaHost.system().devices().get(0).netdev().equals(Optional.of(NETDEV)));
    List<HaechiClient> clients =
        List.of("rdma", "shm", "tcp").stream().map(it -> node.connect("gold", it)).toList();
    clients.forEach(kv -> kv.put(kv.statistics().transport(), "before"));

    setLink("down", false);
    try {
      assertThat(clients.get(1).get("rdma")).isEqualTo("before");
      assertThat(clients.get(2).get("rdma")).isEqualTo("before");
      // Fails or not, depending on whether the node has seen the port's state yet.
      writes(clients.get(2), "during");
    } finally {
      setLink("up", true);
    }

    for (HaechiClient kv : clients) {
      Await.until("a write over " + kv.statistics().transport(), () -> writes(kv, "after"));
    }
    HaechiClient later = node.connect("gold", "rdma");
    assertThat(List.of("rdma", "shm", "tcp")).allMatch(key -> "after".equals(later.get(key)));
    assertThat(node.node().stores().faults()).isEmpty();
  }

  private static boolean writes(HaechiClient kv, String value) {
    try {
      kv.put(kv.statistics().transport(), value);
      return true;
    } catch (UnavailableException e) {
      System.out.println(e.getMessage());
      return false;
    }
  }

  private void setLink(String state, boolean active) {
    sandbox.exec(Map.of(), List.of("ip", "link", "set", NETDEV, state)).finish().succeeded();
    Await.until(
        "the port to be " + state, () -> RdmaHost.system().devices().get(0).active() == active);
  }
}

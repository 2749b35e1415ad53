package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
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

/**
 * The guest's own interface loses its carrier, as when a cable is pulled, and gets it back. Setting
 * it down instead can break the kernel's device for good: see "Soft-RoCE" in docs/deployment.md.
 */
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
    HaechiClient leaving = node.connect("gold", "rdma");
    assertThat(leaving.get("rdma")).isEqualTo("before");

    setCarrier(false);
    try {
      assertThat(clients.get(1).get("rdma")).isEqualTo("before");
      assertThat(clients.get(2).get("rdma")).isEqualTo("before");
      Await.until("the node to refuse a write", () -> !writes(clients.get(2), "during"));
      assertThatThrownBy(() -> node.connect("gold", "rdma")).hasMessageContaining("is down");
      leaving.close();
    } finally {
      setCarrier(true);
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

  private void setCarrier(boolean on) {
    List<String> command = List.of("ip", "link", "set", NETDEV, "carrier", on ? "on" : "off");
    sandbox.exec(Map.of(), command).finish().succeeded();
    Await.until("the port to follow", () -> RdmaHost.system().devices().get(0).active() == on);
  }
}

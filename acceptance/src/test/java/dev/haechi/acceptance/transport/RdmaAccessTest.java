package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiClient;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.RdmaEndpoint;
import dev.haechi.fabric.rdma.RemoteRegion;
import dev.haechi.protocol.rdma.RdmaTerms;
import dev.haechi.protocol.rdma.RegionKey;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What a session's ticket and keys open on a whole node, and for how long. */
@NeedsDevice
@Timeout(120)
class RdmaAccessTest {
  @AutoClose private final TestNode node = TestNode.onDevice();

  private static void read(RdmaTerms session, RegionKey key) {
    RemoteRegion region = new RemoteRegion(key.base(), key.bytes(), key.key());
    RdmaEndpoint endpoint = new RdmaEndpoint(session.address(), session.ticket());
    try (Verbs verbs = endpoint.connect(number -> region, Duration.ofSeconds(60))) {
      verbs.read(0, Long.BYTES);
      verbs.await();
    }
  }

  @Test
  void noKeyOfOneTenantWorksForAnother() throws Exception {
    try (BareSession gold = new BareSession(node, "gold");
        BareSession bronze = new BareSession(node, "bronze")) {
      assertThat(gold.terms.keys()).hasSizeGreaterThanOrEqualTo(2);
      for (RegionKey key : gold.terms.keys()) {
        read(gold.terms, key);
        assertThatThrownBy(() -> read(bronze.terms, key)).hasMessageContaining("not this client's");
      }
      RegionKey goldsTokens = gold.terms.keys().get(gold.terms.keys().size() - 1);
      assertThat(gold.askFor(goldsTokens.region())).containsExactly(goldsTokens);
      assertThat(bronze.askFor(goldsTokens.region())).isEmpty();
      assertThat(bronze.askFor(-1)).isEmpty();
    }
  }

  @Test
  void accessEndsWithTheControlConnection() throws Exception {
    node.connect("gold", "rdma").put("keeps", "the tenant's keys valid");
    BareSession gold = new BareSession(node, "gold");
    RegionKey root = gold.terms.keys().get(0);
    read(gold.terms, root);
    gold.close();
    Await.until(
        "the ticket to be void",
        () -> {
          try {
            read(gold.terms, root);
            return false;
          } catch (FabricException e) {
            return e.getMessage().contains("the session has ended");
          }
        });
  }

  @Test
  void aDismissedClientIsCutOff() {
    HaechiClient kv = node.connect("gold", "rdma");
    kv.put("k", "v");
    node.node().dismissClients("maintenance.");
    Await.until(
        "the client to be refused",
        () -> {
          try {
            return kv.get("k") == null;
          } catch (AccessDeniedException e) {
            return true;
          }
        });
    assertThatThrownBy(() -> kv.put("k", "w")).isInstanceOf(AccessDeniedException.class);
  }
}

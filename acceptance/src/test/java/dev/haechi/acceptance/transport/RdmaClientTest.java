package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.fabric.rdma.RdmaEndpoint;
import dev.haechi.testkit.rdma.Nic;
import dev.haechi.testkit.rdma.StandInDevice;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What a client makes of its device's limits and faults. */
@Timeout(120)
class RdmaClientTest {
  @AutoClose private final TestNode node = TestNode.onStandIn(Nic.MLX5_PCI_ATOMICS, "", "");
  private final StandInDevice device = node.standIn().device(0);

  @Test
  void theUrlSetsTheTrafficClassAndTheAcknowledgementTimeout() {
    String url = node.url("gold", "rdma");
    HaechiClient.connect(url + "&traffic_class=106&ack_timeout=20ms").close();
    assertThat(device.trafficClass()).isEqualTo(106);
    assertThat(device.ackTimeoutExponent()).as("34 ms").isEqualTo(13);
    for (String wrong : new String[] {"traffic_class=256", "ack_timeout=0s", "ack_timeout=5"}) {
      assertThatThrownBy(() -> HaechiClient.connect(url + "&" + wrong))
          .isInstanceOf(InvalidRequestException.class)
          .hasMessageContaining(wrong.substring(0, wrong.indexOf('=')));
    }
  }

  @Test
  void underTheUsualLockLimitQueuesLeaveRoomForALargeValue() {
    node.standIn().limitLocking(8 << 20);
    HaechiClient kv = node.connect("gold", "rdma");
    callFromManyThreads(kv);
    assertThat(node.standIn().lockedBytes()).isLessThanOrEqualTo(4 << 20);
    kv.put(new byte[] {1}, new byte[1 << 20]);
  }

  @Test
  void threadsShareTheQueuesThatCouldBeMade() {
    HaechiClient kv = node.connect("gold", "rdma");
    long withOneMore = node.standIn().lockedBytes() + RdmaEndpoint.LOCKED_BYTES_PER_QUEUE;
    node.standIn().limitLocking(withOneMore);
    callFromManyThreads(kv);
    assertThat(kv.statistics().reconnects()).isZero();
  }

  @Test
  void aClientWhoseEngineAloneMetTheFlapConnectsAgain() {
    HaechiClient kv = node.connect("gold", "rdma");
    kv.put("k", "v");
    device.loseNextAdd();
    // Reads make no atomic but the engine's claim of tokens.
    Await.until("a new session", () -> "v".equals(kv.get("k")) && kv.statistics().reconnects() > 0);
  }

  /** Each first write waits for the node, so the threads hold their queues at the same time. */
  private static void callFromManyThreads(HaechiClient kv) {
    Threads.start(
            64,
            thread -> {
              for (int call = 0; call < 20; call++) {
                String value = "v".repeat(100 * call + thread);
                kv.put("key" + thread, value);
                assertThat(kv.get("key" + thread)).isEqualTo(value);
              }
            })
        .join();
  }
}

package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import java.util.List;
import org.junit.jupiter.api.Test;

class TcpStoreTest extends StoreConformance {
  TcpStoreTest() {
    super(TestNode.onLoopback(), "tcp");
  }

  @Test
  void aGetAndAPutTakeOneRoundTripEach() {
    for (byte[] key : numbered("key", 50)) {
      assertThat(roundTrips(() -> kv.get(key))).isEqualTo(1);
      assertThat(roundTrips(() -> kv.put(key, new byte[4096]))).isEqualTo(1);
      assertThat(roundTrips(() -> kv.put(key, new byte[4096]))).isEqualTo(1);
      assertThat(roundTrips(() -> kv.get(key))).isEqualTo(1);
    }
  }

  @Test
  void sixtyFourOperationsShareOneRoundTrip() {
    List<byte[]> keys = numbered("key", 64);
    assertThat(roundTrips(() -> kv.putAll(keys, keys))).isEqualTo(1);
    assertThat(roundTrips(() -> kv.getAll(keys))).isEqualTo(1);
  }

  @Test
  void rdmaAskedForByNameIsNotSwappedForAnotherTransport() {
    assertThatThrownBy(() -> HaechiClient.connect(node.url("gold", "rdma")))
        .isInstanceOf(UnavailableException.class)
        .hasMessageContaining("cannot use rdma")
        .hasMessageMatching("(?s).*(soft-roce up|Set listen).*");
  }
}

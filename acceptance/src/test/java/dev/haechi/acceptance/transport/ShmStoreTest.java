package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ShmStoreTest extends StoreConformance {
  ShmStoreTest() {
    super(TestNode.onLoopback(), "shm");
  }

  @Test
  void noOperationTakesARoundTrip() {
    assertThat(roundTrips(() -> kv.put("k", "v"))).isZero();
    assertThat(roundTrips(() -> kv.get("k"))).isZero();
  }
}

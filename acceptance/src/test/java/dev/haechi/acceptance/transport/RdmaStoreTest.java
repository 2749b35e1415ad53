package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.rdma.RdmaDomain;
import dev.haechi.protocol.store.Slot;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

@NeedsDevice
class RdmaStoreTest extends StoreConformance {
  // A search that stalls for longer than this must also check that its record is still published.
  private static final long TRUSTED_NS = RdmaDomain.LOOPBACK_WRITE_NS << Slot.TAG_BITS;

  private final byte[] value = new byte[4096];

  RdmaStoreTest() {
    super(TestNode.onDevice(), "rdma");
  }

  @Test
  void aGetTakesAtMostTwoRoundTripsAndAnUncontendedPutAtMostThree() {
    List<byte[]> keys = numbered("key", 50);
    assertThat(tripsOfEach(keys, kv::get)).isSubsetOf(1L, 2L).contains(1L);
    assertThat(tripsOfEach(keys, key -> kv.put(key, value))).isSubsetOf(2L, 3L).contains(2L);
    assertThat(tripsOfEach(keys, key -> kv.put(key, value))).containsOnly(3L);
    assertThat(tripsOfEach(keys, kv::get)).containsOnly(2L);
  }

  @Test
  void sixtyFourOperationsShareTheRoundTripsOfOne() {
    List<byte[]> keys = numbered("key", 64);
    List<byte[]> rounds = numbered("round", 15);
    kv.putAll(keys, keys);
    assertThat(tripsOfEach(rounds, round -> kv.putAll(keys, keys))).contains(3L);
    assertThat(tripsOfEach(rounds, round -> kv.getAll(keys))).containsOnly(2L);
  }

  /** The round trips of a call on each key, but for the calls during which the machine stalled. */
  private List<Long> tripsOfEach(List<byte[]> keys, Consumer<byte[]> call) {
    return keys.stream()
        .<Long>mapMulti(
            (key, counted) -> {
              long startNs = System.nanoTime();
              long trips = roundTrips(() -> call.accept(key));
              if (System.nanoTime() - startNs < TRUSTED_NS) {
                counted.accept(trips);
              }
            })
        .toList();
  }
}

package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.client.HaechiClient;
import dev.haechi.fabric.rdma.RdmaDomain;
import dev.haechi.protocol.store.Slot;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import site.ycsb.generator.ScrambledZipfianGenerator;

/** What a client over rdma promises besides: its round trips. */
abstract class RdmaConformance extends StoreConformance {
  // A search that stalls for longer than this must also check that its record is still published.
  private static final long TRUSTED_NS = RdmaDomain.LOOPBACK_WRITE_NS << Slot.TAG_BITS;

  private final byte[] value = new byte[4096];
  private final int batch;

  /** The device must get through a batch of this size well within {@link #TRUSTED_NS}. */
  RdmaConformance(TestNode node, int batch) {
    super(node, "rdma");
    this.batch = batch;
  }

  @Test
  void aKeyThatWasMetBeforeTakesOneRoundTripToReadAndTwoToOverwrite() {
    List<byte[]> keys = numbered("key", 50);
    assertThat(tripsOfEach(keys, kv::get)).isSubsetOf(1L, 2L).contains(1L);
    assertThat(tripsOfEach(keys, key -> kv.put(key, value))).isSubsetOf(2L, 3L).contains(2L);
    assertThat(tripsOfEach(keys, key -> kv.put(key, value))).containsOnly(2L);
    assertThat(tripsOfEach(keys, kv::get)).containsOnly(1L);
    assertThat(tripsOfEach(keys, key -> kv.compareAndSet(key, value, key))).containsOnly(2L);
    assertThat(tripsOfEach(keys, kv::delete)).containsOnly(2L);
  }

  @Test
  void aKeyThatAnotherClientChangedTakesOneTripMoreOnceAndIsNeverStale() {
    List<byte[]> keys = numbered("key", 50);
    HaechiClient other = node.connect("gold", "rdma");
    for (byte[] fresh : numbered("value", 3)) {
      keys.forEach(key -> other.put(key, fresh));
      assertThat(tripsOfEach(keys, key -> assertThat(kv.get(key)).isEqualTo(fresh)))
          .containsOnly(2L);
      assertThat(tripsOfEach(keys, kv::get)).containsOnly(1L);
    }
    keys.forEach(key -> other.put(key, key));
    assertThat(tripsOfEach(keys, key -> kv.put(key, key))).containsOnly(3L);
    keys.forEach(other::delete);
    assertThat(kv.getAll(keys)).containsOnlyNulls();
  }

  @Test
  void theOperationsOfABatchShareTheRoundTripsOfOne() {
    List<byte[]> keys = numbered("key", batch);
    List<byte[]> rounds = numbered("round", 50);
    kv.putAll(keys, keys);
    assertThat(tripsOfEach(rounds, round -> kv.putAll(keys, keys))).contains(2L);
    assertThat(tripsOfEach(rounds, round -> kv.getAll(keys))).containsOnly(1L);
  }

  @Test
  void twoHundredClientsInARowConnectAndRead() {
    byte[] key = {1};
    kv.put(key, value);
    for (int client = 0; client < 200; client++) {
      try (HaechiClient next = node.connect("gold", "rdma")) {
        assertThat(next.get(key)).isEqualTo(value);
      }
    }
  }

  /** The hardest case: the reader starts cold, and every update is another client's. */
  @Test
  void aReadOfYcsbWorkloadBAveragesAtMostOnePointThreeRoundTrips() {
    List<byte[]> keys = numbered("user", 1000);
    byte[] record = new byte[1000];
    HaechiClient updater = node.connect("gold", "rdma");
    updater.putAll(keys, keys.stream().map(key -> record).toList());
    ScrambledZipfianGenerator zipfian = new ScrambledZipfianGenerator(keys.size());
    Random random = new Random(1);
    List<Long> trips = new ArrayList<>();
    for (int operation = 0; operation < 8000; operation++) {
      byte[] key = keys.get(zipfian.nextValue().intValue());
      if (random.nextInt(100) < 5) {
        updater.put(key, record);
      } else {
        trips.addAll(tripsOfEach(List.of(key), kv::get));
      }
    }
    double mean = trips.stream().mapToLong(Long::longValue).average().orElseThrow();
    System.out.printf("YCSB B: %.3f round trips for each of %,d reads%n", mean, trips.size());
    assertThat(mean).isBetween(1.0, 1.3);
  }

  /** The round trips of a call on each key, but for the calls during which the machine stalled. */
  final List<Long> tripsOfEach(List<byte[]> keys, Consumer<byte[]> call) {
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

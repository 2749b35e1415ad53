package dev.haechi.server.store;

import static dev.haechi.server.store.TestStore.key;
import static dev.haechi.server.store.TestStore.value;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Memory goes back to the host while a client stays connected. */
class ShrinkingTest {
  private static final int DATA_BYTES = 16 << 20;

  private final TestStore store = new TestStore(Geometry.standard(5));
  private final TestStore.Client client = store.new Client();

  @ParameterizedTest
  @CsvSource({"300, true", "5000, false", "70000, true"})
  void afterMostKeysHaveGoneAQuarterIsHeldAndTheRestAreIntact(int bytes, boolean expire) {
    int keys = DATA_BYTES / bytes;
    for (int id = 0; id < keys; id++) {
      long expiry = expire && id % 50 != 0 ? store.nowMs + 1000 : RecordLayout.NEVER;
      assertThat(client.write(key(id), null, value(id, bytes), expiry, false)).isZero();
    }
    long peakBytes = store.allocatedBytes();

    store.nowMs += 2000;
    IntStream.range(0, keys)
        .filter(id -> !expire && id % 50 != 0)
        .forEach(id -> client.delete(key(id)));
    IntStream.range(0, 4).forEach(round -> store.clean());

    assertThat(store.allocatedBytes()).isLessThan(peakBytes / 4);
    for (int id = 0; id < keys; id += 50) {
      assertThat(client.get(key(id))).isEqualTo(value(id, bytes));
    }
    int segments = store.segments.size();
    IntStream.range(0, keys * 3 / 4).forEach(id -> client.put(key(-1 - id), value(id, bytes)));
    assertThat(store.segments).as("holes are filled first").hasSize(segments);
  }

  @Test
  void whatWasTakenAheadOfWritersGoesBackAndATrickleDoesNotTakeItAgain() {
    int id = 0;
    while (id < 10_000 || store.allocatedBytes() - store.keyspace.usage().usedBytes() < 3 << 20) {
      client.put(key(id), value(id++, 1000));
    }

    IntStream.range(0, 4).forEach(round -> store.clean());
    long stillBytes = store.allocatedBytes();
    assertThat(stillBytes - store.keyspace.usage().usedBytes()).isLessThan(1 << 20);

    while (store.allocatedBytes() == stillBytes) {
      client.put(key(id), value(id++, 1000));
    }
    assertThat(store.allocatedBytes() - stillBytes).isLessThan(2 << 20);
  }

  @Test
  void aCacheComesDownToALoweredQuotaWithNobodyWriting() {
    store.keyspace.setPolicy(DATA_BYTES, true);
    IntStream.range(0, 20_000).forEach(id -> client.put(key(id), value(id, 1000)));

    store.keyspace.setPolicy(DATA_BYTES / 4, true);
    IntStream.range(0, 4).forEach(round -> store.clean());

    assertThat(store.allocatedBytes()).isLessThan(DATA_BYTES / 4 + (1 << 20));
    assertThat(store.keyspace.usage().keys()).isGreaterThan(2500);
  }
}

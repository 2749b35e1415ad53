package dev.haechi.server.store;

import static dev.haechi.server.store.TestStore.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.store.Geometry;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which keys a cache keeps. Nothing here depends on time. */
class EvictionTest {
  private static final int QUOTA_BYTES = 1 << 20;
  private static final int ABOUT_KEYS = 5000;
  private static final byte[] VALUE = new byte[100];

  private final TestStore store = new TestStore(Geometry.standard(11));
  private final TestStore.Client client = store.new Client();
  private final SplittableRandom random = new SplittableRandom(3);

  /** The last figure is the least lead over exact LRU, in points. */
  @ParameterizedTest
  @CsvSource({"skewed, 5", "recent, -1", "readOnceLater, -1", "loop, 40", "shifting, -1"})
  void hitsAsOftenAsLruOrMore(String name, double leastLead) {
    IntUnaryOperator keyAt =
        switch (name) {
          case "skewed" -> at -> (int) Math.pow(100.0 * ABOUT_KEYS, random.nextDouble());
          case "recent" -> at -> at / 3 - (at % 3 == 0 ? 0 : random.nextInt(ABOUT_KEYS * 2 / 3));
          case "readOnceLater" -> at -> at / 2 - at % 2 * (ABOUT_KEYS / 4);
          case "loop" -> at -> at % (ABOUT_KEYS * 3 / 2);
          default -> at -> at / (8 * ABOUT_KEYS) * ABOUT_KEYS + random.nextInt(ABOUT_KEYS * 4 / 5);
        };
    int[] trace = IntStream.range(0, 60 * ABOUT_KEYS).map(keyAt).toArray();
    int counted = trace.length / 2;
    store.keyspace.setPolicy(QUOTA_BYTES, true);
    int hits = 0;
    for (int at = 0; at < trace.length; at++) {
      if (client.get(key(trace[at])) == null) {
        assertThat(client.put(key(trace[at]), VALUE)).isZero();
      } else if (at >= trace.length - counted) {
        hits++;
      }
    }

    int lruHits = lruHits(trace, counted, (int) store.keyspace.usage().keys());
    assertThat(100.0 * (hits - lruHits) / counted).isGreaterThan(leastLead);
  }

  @ParameterizedTest
  @CsvSource({"100, 2000", "700, 400", "9000, 35"})
  void aNewKeyLastsUntilItIsReadThoughAllOthersAreReadInTurn(int bytes, int writesUntilRead) {
    // In a smaller cache, one more table of the index evicts a third of a spell's worth at once.
    store.keyspace.setPolicy(4 * QUOTA_BYTES, true);
    int old = 10 * writesUntilRead;
    IntStream.range(0, old).forEach(id -> client.put(key(-1 - id), new byte[bytes]));

    for (int id = 0; id < 2 * old; id++) {
      client.put(key(id), new byte[bytes]);
      for (int read = 0; read < 4; read++) {
        client.get(key(-1 - (4 * id + read) % old));
      }
      if (id >= writesUntilRead) {
        assertThat(client.get(key(id - writesUntilRead))).as("after put %d", id).isNotNull();
      }
    }
    assertThat(store.keyspace.usage().evicted()).isGreaterThan(old);
  }

  @Test
  void theFirstEvictionsTakeTheOldestKeys() {
    store.keyspace.setPolicy(QUOTA_BYTES, true);
    int written = 0;
    while (store.keyspace.usage().evicted() < ABOUT_KEYS / 20) {
      client.put(key(written++), VALUE);
    }

    assertThat(IntStream.range(written - ABOUT_KEYS / 10, written))
        .allMatch(id -> client.get(key(id)) != null);
  }

  @Test
  void aScanDoesNotPushOutKeysThatWereRead() {
    store.keyspace.setPolicy(QUOTA_BYTES, true);
    IntStream.range(0, ABOUT_KEYS / 2).forEach(id -> client.put(key(-1 - id), VALUE));
    IntStream.range(0, ABOUT_KEYS / 2).forEach(id -> client.get(key(-1 - id)));

    IntStream.range(0, 2 * ABOUT_KEYS).forEach(id -> client.put(key(id), VALUE));

    assertThat(IntStream.range(0, ABOUT_KEYS / 2)).allMatch(id -> client.get(key(-1 - id)) != null);
  }

  private static int lruHits(int[] trace, int counted, int capacity) {
    Set<Integer> cache = new LinkedHashSet<>();
    int hits = 0;
    for (int at = 0; at < trace.length; at++) {
      hits += cache.remove(trace[at]) && at >= trace.length - counted ? 1 : 0;
      cache.add(trace[at]);
      if (cache.size() > capacity) {
        cache.remove(cache.iterator().next());
      }
    }
    return hits;
  }
}

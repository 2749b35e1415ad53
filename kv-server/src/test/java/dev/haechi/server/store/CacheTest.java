package dev.haechi.server.store;

import static dev.haechi.server.store.TestStore.key;
import static dev.haechi.server.store.TestStore.value;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A keyspace that evicts. {@code -Dcache.seeds=300} runs a longer sweep. */
class CacheTest {
  private static final int MIB = 1 << 20;

  private final TestStore store = new TestStore(Geometry.standard(7));
  private final TestStore.Client client = store.new Client();

  @ParameterizedTest
  @ValueSource(ints = {1, 3000, 200_000})
  void aCacheStaysWithinItsQuotaAndKeepsWhatIsRead(int spread) {
    store.keyspace.setPolicy(8 * MIB, true);
    Random random = new Random(spread);
    IntStream.range(0, 100).forEach(id -> client.put(key(-1 - id), value(id, 500)));
    for (int id = 0, bytes = 0; bytes < 40 * MIB; id++) {
      int length = 500 + random.nextInt(spread);
      bytes += length;
      assertThat(client.put(key(id), value(id, length))).isZero();
      for (int read = 0; read <= length / 1000; read++) {
        client.get(key(-1 - random.nextInt(100)));
      }
    }
    assertThat(IntStream.range(0, 100).filter(id -> client.get(key(-1 - id)) != null).count())
        .isGreaterThanOrEqualTo(95);
    Usage usage = store.keyspace.usage();
    assertThat(usage.usedBytes()).isLessThanOrEqualTo(8 * MIB + MIB / 8);
    assertThat(usage.bytes()).isGreaterThan(3 * MIB);
    assertThat(usage.allocatedBytes()).isLessThan(11 * MIB);
    assertThat(Auditor.audit(store.verbs).faults()).isEmpty();
  }

  /** Smaller values mean more keys, so the index must grow into memory that stashes riddle. */
  @ParameterizedTest
  @ValueSource(ints = {1, 4, 40})
  void aCacheOnAFullHostTakesEveryWriteAndEveryNewClient(int writers) {
    store.memory.hostBytes = 12 * MIB;
    store.keyspace.setPolicy(Long.MAX_VALUE, true);
    List<TestStore.Client> users =
        Stream.generate(() -> store.new Client()).limit(writers).toList();
    for (int id = 0; id < 120_000; id++) {
      byte[] value = value(id, id < 5000 ? 5000 : 100);
      assertThat(users.get(id % writers).put(key(id), value)).as("put %d", id).isZero();
      if (id % 5000 == 0) {
        assertThat(store.admit()).as("a client at put %d", id).isNotNull();
      }
    }
    assertThat(Auditor.audit(store.verbs).faults()).isEmpty();
  }

  static LongStream cacheSeeds() {
    return LongStream.range(0, Long.getLong("cache.seeds", 8));
  }

  @ParameterizedTest
  @MethodSource("cacheSeeds")
  void aCacheTakesEveryWriteWhileSizesShiftAndClientsDie(long seed) {
    Random random = new Random(KeyHash.of(seed, new byte[1], 1));
    long bytes = random.nextLong(4 * MIB, 16 * MIB);
    boolean byQuota = random.nextBoolean();
    store.memory.hostBytes = byQuota ? Long.MAX_VALUE : bytes;
    store.keyspace.setPolicy(byQuota ? bytes : Long.MAX_VALUE, true);
    TestStore.Client[] users = new TestStore.Client[1 << random.nextInt(6)];
    Arrays.setAll(users, unused -> store.new Client());
    for (int phase = 0, id = 0; phase < 6; phase++) {
      int longest = 1 << random.nextInt(4, 18);
      for (long written = 0; written < bytes; id++) {
        byte[] value = value(id, random.nextInt(longest));
        assertThat(users[id % users.length].put(key(id), value))
            .as("put %d, of %d bytes", id, value.length)
            .isZero();
        written += value.length + 200;
      }
      users[0].die();
      users[0] = store.new Client();
    }
    assertThat(Auditor.audit(store.verbs).faults()).isEmpty();
  }

  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aGrantNeverCompactsTheSpanThatItJustCarved() {
    store.keyspace.setPolicy(40 * MIB, true);

    byte[] value = value(0, 5000);
    for (int id = 0; id < 9000; id++) {
      store.clockReads = 0;
      assertThat(client.put(key(id), value)).isZero();
      assertThat(store.clockReads).as("the work for put %d", id).isLessThan(200);
    }
  }

  @Test
  void manyClientsWithManySizesDoNotCrowdOutTheRecords() {
    store.keyspace.setPolicy(16 * MIB, true);
    List<TestStore.Client> users = Stream.generate(() -> store.new Client()).limit(32).toList();
    Random random = new Random(1);
    for (int id = 0; id < 30_000; id++) {
      assertThat(users.get(id % 32).put(key(id), value(id, random.nextInt(4096)))).isZero();
    }
    assertThat(store.keyspace.usage().bytes()).isGreaterThan(11 * MIB);
  }
}

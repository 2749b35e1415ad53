package dev.haechi.server.store;

import static dev.haechi.server.store.TestStore.key;
import static dev.haechi.server.store.TestStore.value;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.Limits;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyspaceTest {
  private static final int MIB = 1 << 20;

  private final TestStore store = new TestStore(Geometry.standard(7));
  private final TestStore.Client client = store.new Client();

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void behavesAsAMapThroughGrowthRestartsAndDeaths(long seed) {
    TestStore small = new TestStore(new Geometry(seed, 64, 16, 3));
    Random random = new Random(seed);
    Map<Integer, byte[]> model = new HashMap<>();
    TestStore.Client user = small.new Client();
    for (int step = 0; step < 30_000; step++) {
      int id = random.nextInt(1 + step / 5);
      byte[] value = value(step, random.nextInt(random.nextInt(20) == 0 ? 30_000 : 300));
      switch (random.nextInt(4)) {
        case 0 -> assertThat(user.get(key(id))).isEqualTo(model.get(id));
        case 1 ->
            assertThat(user.delete(key(id)))
                .isEqualTo(model.remove(id) == null ? Outcome.ABSENT : Outcome.DONE);
        default -> {
          assertThat(user.write(key(id), value(-1, 9), value, 0, true)).isEqualTo(Outcome.MISMATCH);
          assertThat(user.write(key(id), model.put(id, value), value, 0, true)).isZero();
        }
      }
      if (step % 4001 == 0) {
        small.restart();
      } else if (step % 2503 == 0) {
        user.die();
        user = small.new Client();
      }
      small.keyspace.doWork();
    }
    user.die();
    small.clean();
    Audit audit = Auditor.audit(small.verbs);
    assertThat(audit.faults()).isEmpty();
    assertThat(audit.held() + audit.pinned()).isZero();
    assertThat(audit.published()).isEqualTo(model.size());
    assertThat(small.keyspace.usage().bytes()).isEqualTo(audit.totals().bytes());
  }

  @Test
  void overwritesNeverNeedTheNodeEvenWhenTagsWrap() {
    TestStore small = new TestStore(new Geometry(1, 64, 16, 2));
    TestStore.Client user = small.new Client();
    user.put(key(1), value(0, 5000));
    small.keyspace = null;
    for (int i = 0; i < 1000; i++) {
      assertThat(user.put(key(1), value(i, 5000))).isZero();
    }
    assertThat(user.get(key(1))).isEqualTo(value(999, 5000));
  }

  @Test
  void storesTheLargestAndTheSmallestRecord() {
    byte[] longKey = value(3, Limits.MAX_KEY_BYTES);
    assertThat(client.put(longKey, value(1, Limits.MAX_VALUE_BYTES))).isZero();
    assertThat(client.put(new byte[1], new byte[0])).isZero();
    assertThat(Arrays.equals(client.get(longKey), value(1, Limits.MAX_VALUE_BYTES))).isTrue();
    assertThat(client.get(new byte[1])).isEmpty();
  }

  @Test
  void memoryFreedInOneSizeServesAnotherEvenIfEverySpanKeepsSome() {
    List<Integer> ids = new ArrayList<>(IntStream.range(0, 100_000).boxed().toList());
    ids.forEach(id -> client.put(key(id), value(id, 200)));
    long before = store.allocatedBytes();
    Collections.shuffle(ids, new Random(1));
    ids.subList(10_000, 100_000).forEach(id -> client.delete(key(id)));
    IntStream.range(0, 1800).forEach(id -> client.put(key(-1 - id), value(id, 10_000)));
    assertThat(store.allocatedBytes()).isLessThan(before * 13 / 10);
    ids.subList(0, 10_000).forEach(id -> assertThat(client.get(key(id))).isEqualTo(value(id, 200)));
    assertThat(Auditor.audit(store.verbs).faults()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aFullKeyspaceRefusesLosesNothingAndRecoversAfterDeletes(boolean byQuota) {
    store.keyspace.setPolicy(byQuota ? 4 * MIB : Long.MAX_VALUE, false);
    store.memory.hostBytes = byQuota ? Long.MAX_VALUE : 4 * MIB;
    int stored = 0;
    while (client.put(key(stored), value(stored, 1000)) == Outcome.DONE) {
      stored++;
    }
    assertThat(stored).isBetween(3000, 4 * MIB / 1000);
    for (int id = 0; id < stored; id += 2) {
      assertThat(client.get(key(id))).isEqualTo(value(id, 1000));
      assertThat(client.delete(key(id))).isZero();
    }
    for (int id = 1; id <= 200; id++) {
      assertThat(client.put(key(-id), value(id, 7000))).isZero();
    }
  }

  @Test
  void expiredRecordsAreAbsentAtOnceAndFreedWithoutARead() {
    IntStream.range(0, 5000)
        .forEach(id -> client.write(key(id), null, value(id, 100), store.nowMs + 10, false));
    client.put(key(-1), value(0, 100));
    store.clean();
    assertThat(client.get(key(0))).isNotNull();
    store.nowMs += 10;
    assertThat(client.get(key(0))).isNull();
    assertThat(client.write(key(1), value(1, 100), value(2, 1), 0, true))
        .isEqualTo(Outcome.MISMATCH);
    store.clean();
    assertThat(store.keyspace.usage().keys()).isEqualTo(1);
    assertThat(store.keyspace.usage().expired()).isEqualTo(5000);
  }

  @Test
  void aWalkMeetsEachKeyOnceWhileTheIndexGrows() {
    IntStream.range(0, 10_000).forEach(id -> client.put(key(id), value(id, 10)));
    KeyScanner scanner = new KeyScanner(store.verbs, client.view);
    List<byte[]> keys = new ArrayList<>();
    int added = 0;
    long cursor = 0;
    do {
      assertThat(scanner.scan(cursor, keys)).isZero();
      for (int i = 0; i < 2000 && added < 20_000; i++) {
        client.put(key(-1 - added++), value(0, 10));
      }
    } while ((cursor = scanner.nextCursor()) != 0);
    List<String> names = keys.stream().map(key -> new String(key, UTF_8)).toList();
    assertThat(names.stream().distinct().count()).isEqualTo(names.size());
    assertThat(names.stream().filter(name -> !name.contains("-")).count()).isEqualTo(10_000);
  }

  @Test
  void aSealedShardRefusesClientsAcrossARestartAndCanBeReloaded() {
    IntStream.range(0, 2000).forEach(id -> client.put(key(id), value(id, 50)));
    byte[] key = key(5);
    int shard = KeyHash.shard(store.keyspace.geometry().hash(key, key.length));
    assertThat(store.keyspace.seal(shard)).isTrue();
    store.restart();
    assertThat(client.put(key, value(0, 1))).isEqualTo(Outcome.MOVED);
    assertThat(client.reader.get(key, key.length, null)).isEqualTo(Outcome.MOVED);
    store.keyspace.drop(shard);
    assertThat(store.keyspace.usage().keys()).isBetween(1900L, 1999L);
    store.keyspace.load(key, value(8, 8), 0);
    store.keyspace.load(key, value(9, 9), 0);
    store.keyspace.unseal(shard);
    assertThat(client.get(key)).isEqualTo(value(9, 9));
    assertThat(client.put(key, value(0, 1))).isZero();
    assertThat(Auditor.audit(store.verbs).faults()).isEmpty();
  }
}

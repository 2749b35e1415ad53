package dev.haechi.server.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.haechi.fabric.Address;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.memory.DamagedStoreException;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.testkit.Workload;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Whatever a tenant writes to its memory, the node's calls return or say that it is damaged. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ScribbledKeyspaceTest {
  private static final int QUOTA_BYTES = 2 << 20;

  @Test
  void noScribbleBreaksTheNodeOrTheAuditor() {
    for (int seed = 0; seed < Integer.getInteger("haechi.seeds", 60); seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      assertThatCode(() -> scribbleAndServe(random)).as("seed " + seed).doesNotThrowAnyException();
    }
  }

  @Test
  void slotsThatAlwaysLookCrowdedCannotGrowTheIndexWithoutEnd() {
    Geometry geometry = new Geometry(1, 16, 16, 2);
    TestStore store = new TestStore(geometry);
    store.keyspace.setPolicy(QUOTA_BYTES, false);
    store.new Client().put(Workload.key(0), new byte[1]);
    long live =
        wordsInUse(store).stream()
            .map(store.verbs::getLong)
            .filter(w -> w >>> 58 == 1)
            .findFirst()
            .orElseThrow();
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 2000; round++) {
      long hash = random.nextLong();
      long root = store.verbs.getLong(RootLayout.DIRECTORY);
      int entry = RootLayout.directoryIndex(hash, RootLayout.directoryDepth(root));
      long ref = store.verbs.getLong(RootLayout.directoryAddress(root) + 8L * entry);
      for (int index = 0; index < geometry.slots(); index++) {
        store.verbs.writeLong(geometry.slotAddress(TableRef.address(ref), index), live);
      }
      store.keyspace.relieve(hash);
    }
    assertThat(store.allocatedBytes()).isBetween(4L << 20, 8L << 20);
  }

  private static void scribbleAndServe(SplittableRandom random) {
    TestStore store = new TestStore(new Geometry(random.nextLong(), 32, 16, 3));
    TestStore.Client client = store.new Client();
    for (int key = 0; key < 100; key++) {
      byte[] value = new byte[random.nextBoolean() ? 2000 : 9000];
      client.write(Workload.key(key), null, value, key % 5 == 0 ? store.nowMs + 1 : 0, false);
    }
    List<Long> targets = wordsInUse(store);
    store.nowMs += 2;
    for (int round = 0; round < 12; round++) {
      for (int words = 1 << random.nextInt(7); words > 0; words--) {
        long address = targets.get(random.nextInt(targets.size()));
        long other = store.verbs.getLong(targets.get(random.nextInt(targets.size())));
        long flipped = store.verbs.getLong(address) ^ 1L << random.nextInt(Long.SIZE);
        long[] choices = {0, -1, other, flipped, flipped, random.nextLong(), random.nextInt(64)};
        store.verbs.writeLong(address, choices[random.nextInt(choices.length)]);
      }
      Auditor.audit(store.verbs);
      try {
        serve(store, random);
      } catch (DamagedStoreException expected) {
        // The node gives up on this keyspace, and says why.
      }
      assertThat(store.allocatedBytes()).isLessThan(4L * QUOTA_BYTES);
    }
  }

  private static void serve(TestStore store, SplittableRandom random) {
    if (random.nextInt(3) == 0) {
      store.restart();
    }
    Keyspace keyspace = store.keyspace;
    keyspace.setPolicy(random.nextInt(QUOTA_BYTES), random.nextBoolean());
    Holder holder = keyspace.openHolder(1);
    for (int call = 0; call < 8; call++) {
      keyspace.relieve(random.nextLong());
      Grant grant = keyspace.grant(holder.number(), SizeClass.of(random.nextInt(20_000)), 20);
      if (grant instanceof Grant.Blocks blocks && random.nextBoolean()) {
        keyspace.takeBack(holder.number(), blocks.pairs());
      }
    }
    int shard = random.nextInt(64);
    if (random.nextInt(6) == 0 && keyspace.seal(shard)) {
      keyspace.drop(shard);
      keyspace.unseal(shard);
    }
    keyspace.closeHolder(holder.number(), false);
    store.clean();
    keyspace.usage();
  }

  /** The words that mean something: those that are set, and the root's and the pins' others. */
  private static List<Long> wordsInUse(TestStore store) {
    List<Long> addresses = new ArrayList<>();
    for (int segment = 0; segment < store.segments.size(); segment++) {
      ByteBuffer memory = store.segments.get(segment);
      for (int offset = 0; offset < memory.capacity(); offset += Long.BYTES) {
        if (memory.getLong(offset) != 0 || offset % SegmentLayout.PAGE_BYTES == 64) {
          addresses.add(Address.of(segment, offset));
        }
      }
    }
    for (long address = RootLayout.SEALED_SHARDS; address <= RootLayout.RECOUNT; address += 8) {
      addresses.add(address);
    }
    return addresses;
  }
}

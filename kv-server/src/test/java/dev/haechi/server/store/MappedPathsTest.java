package dev.haechi.server.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.store.CacheWarmer;
import dev.haechi.store.Editor;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.Reader;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The shortened GET and PUT on a mapping, beside the general ones that the simulation runs. */
class MappedPathsTest {
  private static final int[] LENGTHS = {0, 7, 100, 100, 100, 104, 600, 5000};

  @Test
  void anOverwriteLeavesTheBytesThatTheGeneralPathLeaves() {
    User shortened = new User(Geometry.standard(3), true);
    User general = new User(Geometry.standard(3), false);
    SplittableRandom random = new SplittableRandom(3);
    for (int step = 0; step < 3000; step++) {
      byte[] key = key(random.nextInt(20));
      byte[] value = TestStore.value(step, LENGTHS[random.nextInt(LENGTHS.length)]);
      long ttlMs = random.nextInt(10) == 0 ? 5000 : 0;
      shortened.put(key, value, ttlMs);
      general.put(key, value, ttlMs);
    }
    assertThat(shortened.store.segments).isEqualTo(general.store.segments);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, Slot.TAG_BITS})
  void sharedFingerprintsCrowdedBucketsAndWrappingTagsLoseNothing(int tagBits) {
    User user = new User(new Geometry(5, 512, 64, tagBits), true);
    Map<Integer, byte[]> model = new HashMap<>();
    SplittableRandom random = new SplittableRandom(tagBits);
    for (int step = 0; step < 30_000; step++) {
      int id = random.nextInt(3000);
      int choice = random.nextInt(10);
      if (choice < 5) {
        model.put(id, TestStore.value(step, LENGTHS[random.nextInt(LENGTHS.length - 1)]));
        user.put(key(id), model.get(id), 0);
      } else if (choice == 5) {
        model.remove(id);
        user.client.delete(key(id));
      } else {
        assertThat(user.client.get(key(id))).as("step %d", step).isEqualTo(model.get(id));
        assertThat(user.get(key(id), choice % 2 == 0)).as("step %d", step).isEqualTo(model.get(id));
      }
    }
    assertThat(Auditor.audit(user.store.verbs).faults()).isEmpty();
  }

  /** Raw accesses have no bounds checks of their own, so a missing one here would end the JVM. */
  @Test
  void aSlotThatPointsAtTheEndOfItsSegmentOrAShapeThatPassesItReadsAndWritesNothingThere() {
    User user = new User(Geometry.standard(7), true);
    byte[] key = key(1);
    user.put(key, new byte[100], 0);
    long hash = user.store.keyspace.geometry().hash(key, key.length);
    long slotAddress =
        user.store
            .keyspace
            .geometry()
            .slotAddress(user.table(hash), user.store.keyspace.geometry().home(hash));
    ByteBuffer segment = user.store.segments.get(0).order(ByteOrder.LITTLE_ENDIAN);
    long slot = user.store.verbs.getLong(slotAddress);
    int last = segment.capacity() - 64;
    segment.put(last, segment, Address.offset(Slot.address(slot)), 64);
    for (int offset : new int[] {last, segment.capacity(), Address.MAX_REGION_BYTES - 32}) {
      user.store.verbs.writeLong(slotAddress, Slot.live(hash, offset, 200, Slot.tag(slot)));
      int length;
      try {
        user.warmer.set(0, key);
        user.warmer.warm(1);
        assertThat(user.warmer.get(0, key, user.heap.clear())).isLessThan(Outcome.ABSENT);
        length = user.editor.reader.get(key, key.length, user.heap.clear());
      } catch (FabricException | IndexOutOfBoundsException refused) {
        length = Outcome.DAMAGED;
      }
      assertThat(length).as("at %d", offset).isEqualTo(Outcome.DAMAGED);
    }
  }

  /** From 2 to 41 bytes, across the lengths that are compared and copied in different ways. */
  private static byte[] key(int id) {
    return (id + "k".repeat(1 + id % 37)).getBytes(UTF_8);
  }

  private static final class User {
    final TestStore store;
    final TestStore.Client client;
    final Editor editor;
    final CacheWarmer warmer;
    // A slice, so that its array has an offset.
    final ByteBuffer heap = ByteBuffer.allocate(6003).position(3).slice();
    final ByteBuffer direct = ByteBuffer.allocateDirect(6000);

    User(Geometry geometry, boolean shortened) {
      store = new TestStore(geometry);
      client = store.new Client();
      Verbs verbs = shortened ? store.verbs : opaque(store.verbs);
      PinLine line =
          new PinLine(verbs, geometry, client.holder.number(), client.holder.pinPage(), 0);
      editor = new Editor(verbs, client.view, client.stash, line, store.keyspace::relieve, 0);
      warmer = new CacheWarmer(new Reader(store.verbs, client.view).mapped(), 1);
    }

    void put(byte[] key, byte[] value, long ttlMs) {
      long hash = store.keyspace.geometry().hash(key, key.length);
      int sizeClass = SizeClass.of(RecordLayout.bytes(key.length, value.length));
      int outcome = Outcome.BUSY;
      for (int attempt = 0; attempt < 10 && outcome != Outcome.DONE; attempt++) {
        outcome = editor.put(hash, key, key.length, value, 0, value.length, ttlMs);
        if (outcome == Outcome.NEEDS_BLOCKS) {
          Grant grant = store.keyspace.grant(client.holder.number(), sizeClass, 8);
          client.stash.fill(sizeClass, ((Grant.Blocks) grant).pairs());
        } else if (outcome == Outcome.NEEDS_SLOTS) {
          store.nowNs += 1_000_000;
          store.keyspace.relieve(hash);
        }
      }
      assertThat(outcome).isEqualTo(Outcome.DONE);
    }

    long table(long hash) {
      long root = store.verbs.getLong(RootLayout.DIRECTORY);
      long entry = RootLayout.directoryIndex(hash, RootLayout.directoryDepth(root));
      return TableRef.address(
          store.verbs.getLong(RootLayout.directoryAddress(root) + entry * Long.BYTES));
    }

    byte[] get(byte[] key, boolean onHeap) {
      ByteBuffer target = (onHeap ? heap : direct).clear().position(5);
      int length = editor.reader.get(key, key.length, target);
      if (length == Outcome.ABSENT) {
        return null;
      }
      byte[] value = new byte[length];
      target.get(value);
      return value;
    }

    private static Verbs opaque(Verbs verbs) {
      return (Verbs)
          Proxy.newProxyInstance(
              Verbs.class.getClassLoader(),
              new Class<?>[] {Verbs.class},
              (proxy, method, arguments) ->
                  method.getName().equals("mapped") ? null : method.invoke(verbs, arguments));
    }
  }
}

package dev.haechi.server.order;

import static dev.haechi.protocol.store.SegmentLayout.PAGE_BYTES;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.Limits;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableSet;
import java.util.Random;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SortedKeysTest {
  private final ByteBuffer memory = ByteBuffer.allocate(1024 * PAGE_BYTES);
  private final SortedKeys keys = new SortedKeys(new Regions(region -> memory));
  private int pages;

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void itAgreesWithATreeSetWhileItGrowsAndShrinks(int seed) {
    Random random = new Random(seed);
    NavigableSet<byte[]> model = new TreeSet<>(Arrays::compareUnsigned);
    for (int step = 0; step < 60_000; step++) {
      byte[] key = awkwardKey(random);
      if (random.nextInt(10) < (step / 15_000 % 2 == 0 ? 8 : 2)) {
        add(key);
        model.add(key);
      } else {
        byte[] near = model.ceiling(key);
        key = near == null || random.nextInt(8) == 0 ? key : near;
        keys.remove(key);
        model.remove(key);
      }
      int count = step % 5000 == 0 ? Integer.MAX_VALUE : 3;
      byte[] from = count == 3 ? key : new byte[1];
      List<byte[]> expected = new ArrayList<>();
      for (Iterator<byte[]> rest = model.tailSet(from).iterator();
          rest.hasNext() && expected.size() < count; ) {
        expected.add(rest.next());
      }
      assertThat(Arrays.deepEquals(visit(from, count).toArray(), expected.toArray()))
          .as("seed %d, step %d", seed, step)
          .isTrue();
    }
    model.forEach(keys::remove);
    assertThat(keys.leaves()).isOne();
    assertThat(keys.sparePages).hasSize(pages - 1).doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @CsvSource({"8, 0", "36, 0", "64, 0", "16, 1", "200, 1", "200, -1"})
  void keysTakeAtMostTheirBytesPlus32AtEverySize(int length, int direction) {
    Random random = new Random(length);
    for (int count = 1; count <= 50_000; count++) {
      byte[] key = new byte[length];
      if (direction != 0) {
        ByteBuffer.wrap(key).putInt(length - Integer.BYTES, direction * count);
      } else {
        random.nextBytes(key);
      }
      add(key);
      if (count > 5000 && count % 100 == 0) {
        assertThat(keys.leaves() * PAGE_BYTES / count).isLessThan(length + 32);
      }
    }
  }

  @Test
  void aQueueLeavesNoEmptyPagesBehind() {
    for (int i = 0; i < 50_000; i++) {
      add(("x".repeat(200) + (1_000_000 + i)).getBytes(UTF_8));
      keys.remove(("x".repeat(200) + (1_000_000 + i - 10_000)).getBytes(UTF_8));
    }
    assertThat(visit(new byte[1], Integer.MAX_VALUE)).hasSize(10_000);
    assertThat(keys.leaves()).isLessThan(20);
  }

  /** Keys that are prefixes of others, and long ones that differ only at the start or the end. */
  private static byte[] awkwardKey(Random random) {
    int[] lengths = {1, 3, 12, 12, 12, 40, 300, Limits.MAX_KEY_BYTES};
    byte[] alphabet = {0, 1, 0x7F, (byte) 0x80, (byte) 0xFF};
    byte[] key = new byte[lengths[random.nextInt(lengths.length)]];
    Arrays.fill(key, alphabet[random.nextInt(alphabet.length)]);
    int start = random.nextBoolean() ? 0 : Math.max(0, key.length - 6);
    for (int i = start; i < Math.min(key.length, start + 6); i++) {
      key[i] = alphabet[random.nextInt(alphabet.length)];
    }
    return key;
  }

  private void add(byte[] key) {
    if (!keys.add(key)) {
      assertThat(keys.sparePages).isEmpty();
      keys.sparePages.add(Address.of(0, pages++ * PAGE_BYTES));
      assertThat(keys.add(key)).isTrue();
    }
  }

  private List<byte[]> visit(byte[] from, int count) {
    List<byte[]> seen = new ArrayList<>();
    keys.visit(from, (key, length) -> seen.add(Arrays.copyOf(key, length)) && seen.size() < count);
    return seen;
  }
}

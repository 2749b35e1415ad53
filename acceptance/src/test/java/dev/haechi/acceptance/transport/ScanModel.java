package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.client.HaechiClient;
import dev.haechi.protocol.Limits;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;

/** Does the same random writes to a keyspace and to a {@link TreeMap}, and compares their scans. */
public final class ScanModel {
  private static final byte[] ALPHABET = {0, 1, 'a', (byte) 0x80, (byte) 0xFF};
  private static final int[] LENGTHS = {1, 2, 4, 6, 6, 40, Limits.MAX_KEY_BYTES};

  private final NavigableMap<byte[], byte[]> model = new TreeMap<>(Arrays::compareUnsigned);
  private final Random random = new Random(18);

  public void write(HaechiClient kv, int steps) {
    for (int step = 0; step < steps; step++) {
      byte[] key = key();
      byte[] value = StoreConformance.bytes(step);
      switch (random.nextInt(6)) {
        case 0 -> assertThat(kv.delete(key)).isEqualTo(model.remove(key) != null);
        case 1 ->
            assertThat(kv.compareAndSet(key, null, value))
                .isEqualTo(model.putIfAbsent(key, value) == null);
        case 2 -> model.put(key, StoreConformance.bytes(kv.increment(key, 1)));
        case 3 -> {
          Map.Entry<byte[], byte[]> near = model.ceilingEntry(key);
          if (near != null && kv.compareAndDelete(near.getKey(), near.getValue())) {
            model.remove(near.getKey());
          }
        }
        default -> {
          kv.put(key, value);
          model.put(key, value);
        }
      }
    }
  }

  public void compare(HaechiClient kv) {
    byte[] none = {};
    compare(kv, none, none, Limits.MAX_SCAN_COUNT);
    for (int scan = 0; scan < 30; scan++) {
      byte[] key = key();
      // As a caller goes on after a key, which may be of the greatest length.
      byte[] from = random.nextBoolean() ? key : Arrays.copyOf(key, key.length + 1);
      compare(kv, from, random.nextBoolean() ? none : key(), random.nextInt(60));
    }
  }

  private void compare(HaechiClient kv, byte[] from, byte[] end, int count) {
    List<Map.Entry<byte[], byte[]>> expected =
        model.tailMap(from).entrySet().stream()
            .takeWhile(entry -> end.length == 0 || Arrays.compareUnsigned(entry.getKey(), end) < 0)
            .limit(count)
            .toList();
    assertThat(text(kv.scan(from, end, count))).isEqualTo(text(expected));
  }

  private byte[] key() {
    byte[] key = new byte[LENGTHS[random.nextInt(LENGTHS.length)]];
    Arrays.fill(key, ALPHABET[random.nextInt(ALPHABET.length)]);
    for (int change = random.nextInt(4); change > 0; change--) {
      key[random.nextInt(key.length)] = ALPHABET[random.nextInt(ALPHABET.length)];
    }
    return key;
  }

  private static List<String> text(List<Map.Entry<byte[], byte[]>> entries) {
    HexFormat hex = HexFormat.of();
    return entries.stream()
        .map(entry -> hex.formatHex(entry.getKey()) + "=" + hex.formatHex(entry.getValue()))
        .toList();
  }
}

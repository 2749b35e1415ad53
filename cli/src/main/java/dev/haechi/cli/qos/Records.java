package dev.haechi.cli.qos;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.HaechiClient;
import java.util.SplittableRandom;

/** The records that a load reads: 8 MiB of them at most, so that a small /dev/shm will do. */
public record Records(String prefix, int count, int valueBytes) {
  private static final int MOST_BYTES = 8 << 20;
  private static final int MOST_RECORDS = 2048;

  public static Records of(String prefix, int valueBytes) {
    int count = Math.max(1, Math.min(MOST_RECORDS, MOST_BYTES / Math.max(1, valueBytes)));
    return new Records(prefix, count, valueBytes);
  }

  public void store(HaechiClient kv) {
    byte[] value = new byte[valueBytes];
    new SplittableRandom(1).nextBytes(value);
    for (byte[] key : keys()) {
      kv.put(key, value);
    }
  }

  void delete(HaechiClient kv) {
    for (byte[] key : keys()) {
      kv.delete(key);
    }
  }

  public byte[][] keys() {
    byte[][] keys = new byte[count][];
    for (int i = 0; i < count; i++) {
      keys[i] = (prefix + valueBytes + "-" + i).getBytes(UTF_8);
    }
    return keys;
  }
}

package dev.haechi.testkit;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Values in which every byte follows from the key, the id and the length. */
public final class Values {
  public static final long ABSENT = 0;
  public static final long CORRUPT = -1;
  public static final int MIN_BYTES = 16;

  private Values() {}

  /** The value with a positive id, of at least {@link #MIN_BYTES}. */
  public static byte[] of(int key, long id, int length) {
    if (id <= 0 || length < MIN_BYTES) {
      throw new IllegalArgumentException("no value has id " + id + " and " + length + " bytes");
    }
    byte[] bytes = new byte[length];
    new SplittableRandom(new SplittableRandom(id).nextLong() ^ ((long) key << 32 | length))
        .nextBytes(bytes);
    ByteBuffer.wrap(bytes).putLong(id);
    return bytes;
  }

  /** The id of what a get returned: {@link #CORRUPT} if it is torn, cut or another key's. */
  public static long idOf(int key, byte @Nullable [] bytes) {
    if (bytes == null) {
      return ABSENT;
    }
    long id = bytes.length < MIN_BYTES ? CORRUPT : ByteBuffer.wrap(bytes).getLong();
    return id > 0 && Arrays.equals(bytes, of(key, id, bytes.length)) ? id : CORRUPT;
  }
}

package dev.haechi.protocol.store;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * The seeded 64-bit hash of a key, part of the stored format.
 *
 * <pre>
 *  63..58 shard    63.. directory index    39..8 home bucket    7..0 fingerprint
 * </pre>
 */
public final class KeyHash {
  public static final int SHARD_BITS = 6;
  public static final int SHARDS = 1 << SHARD_BITS;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  // The fractions of the golden ratio and of the roots of 3 and 5: odd, and with no pattern.
  private static final long A = 0x9E3779B97F4A7C15L;
  private static final long B = 0xBB67AE8584CAA73BL;
  private static final long C = 0x3C6EF372FE94F82BL;

  private KeyHash() {}

  public static long of(long seed, byte[] key, int length) {
    long state = seed ^ (length * C);
    long last = 0;
    if (length >= Long.BYTES) {
      // The first word stands apart, since most keys then never pay for entering the loop.
      if (length > Long.BYTES) {
        state = fold(state ^ (long) WORDS.get(key, 0), A) + seed;
      }
      for (int i = Long.BYTES; i < length - Long.BYTES; i += Long.BYTES) {
        state = fold(state ^ (long) WORDS.get(key, i), A) + seed;
      }
      last = (long) WORDS.get(key, length - Long.BYTES);
    } else {
      for (int i = 0; i < length; i++) {
        last = last << 8 | (key[i] & 0xFF);
      }
    }
    return finish(seed, state ^ last, length);
  }

  /** As {@link #of}, for a key of 9 to 16 bytes with these first and last words. */
  public static long ofTwoWords(long seed, long first, long last, int length) {
    return finish(seed, (fold(seed ^ (length * C) ^ first, A) + seed) ^ last, length);
  }

  public static int shard(long hash) {
    return (int) (hash >>> (Long.SIZE - SHARD_BITS));
  }

  /** The lowest hash of a shard. */
  public static long firstHash(int shard) {
    return (long) shard << (Long.SIZE - SHARD_BITS);
  }

  static long mix(long left, long right) {
    return fold(fold(left ^ C, A) + right, B);
  }

  private static long finish(long seed, long state, int length) {
    return fold(fold(state, A) + seed + length, B);
  }

  private static long fold(long value, long factor) {
    return value * factor ^ Math.multiplyHigh(value, factor);
  }
}

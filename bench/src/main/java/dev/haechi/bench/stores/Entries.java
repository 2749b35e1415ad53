package dev.haechi.bench.stores;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * Makes and checks the entry of an index, in arrays that are used again. It takes a few
 * instructions and no table, so the benchmark adds no cache miss of its own.
 */
public final class Entries {
  public static final int KEY_BYTES = 16;

  private static final VarHandle WORD =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  private static final long LETTERS = 0x4141_4141_4141_4141L;

  private Entries() {}

  public static byte[] newKey() {
    return "entries:AAAAAAAA".getBytes(US_ASCII);
  }

  public static byte[] newValue(int bytes) {
    byte[] value = new byte[bytes];
    new SplittableRandom(bytes).nextBytes(value);
    return value;
  }

  /** Spells the index with a letter for each four bits, since memcached's keys are text. */
  public static byte[] key(byte[] key, int index) {
    long spread = index;
    spread = (spread | spread << 16) & 0x0000_FFFF_0000_FFFFL;
    spread = (spread | spread << 8) & 0x00FF_00FF_00FF_00FFL;
    spread = (spread | spread << 4) & 0x0F0F_0F0F_0F0F_0F0FL;
    WORD.set(key, Long.BYTES, spread + LETTERS);
    return key;
  }

  public static int index(byte[] key) {
    long packed = (long) WORD.get(key, Long.BYTES) - LETTERS;
    packed = (packed | packed >> 4) & 0x00FF_00FF_00FF_00FFL;
    packed = (packed | packed >> 8) & 0x0000_FFFF_0000_FFFFL;
    return (int) (packed | packed >> 16);
  }

  /** Marks both ends of a value with the index. */
  public static byte[] value(byte[] value, int index) {
    WORD.set(value, 0, ~(long) index);
    WORD.set(value, value.length - Long.BYTES, ~(long) index);
    return value;
  }

  /** Fails unless a read gave the value of this index, from end to end. */
  public static void check(byte @Nullable [] value, int index, int bytes) {
    if (value == null
        || value.length != bytes
        || (long) WORD.get(value, 0) != ~(long) index
        || (long) WORD.get(value, bytes - Long.BYTES) != ~(long) index) {
      throw new IllegalStateException("the store lost or mixed up the value of key " + index + ".");
    }
  }
}

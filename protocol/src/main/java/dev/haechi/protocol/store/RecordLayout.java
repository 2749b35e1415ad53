package dev.haechi.protocol.store;

import dev.haechi.protocol.Limits;

/**
 * A key and its value in a block.
 *
 * <pre>
 *  0  stamp
 *  8  shape: size class in bits 47..40, key length in 39..28, value length in 27..0
 * 16  expiry, in milliseconds since 1970; 0 for never
 * 24  checks: of the head in bits 63..32, CRC-32C of the value in 31..0
 * 32  key, then value
 * </pre>
 *
 * <p>The head's check ties the generation, shape, expiry, key and value's CRC together. It lets a
 * reader that sees the bytes in no particular order trust the key without fetching the value.
 */
public final class RecordLayout {
  public static final int STAMP = 0;
  public static final int SHAPE = 8;
  public static final int EXPIRY = 16;
  public static final int CHECKS = 24;
  public static final int KEY = 32;
  public static final int MAX_HEAD_BYTES = KEY + Limits.MAX_KEY_BYTES;
  public static final long NEVER = 0;

  private RecordLayout() {}

  public static int bytes(int keyLength, int valueLength) {
    return KEY + keyLength + valueLength;
  }

  public static int bytes(long shape) {
    return bytes(keyLength(shape), valueLength(shape));
  }

  public static long shape(int sizeClass, int keyLength, int valueLength) {
    return (long) sizeClass << 40 | (long) keyLength << 28 | valueLength;
  }

  public static int sizeClass(long shape) {
    return (int) (shape >>> 40) & 0xFF;
  }

  public static int keyLength(long shape) {
    return (int) (shape >>> 28) & 0xFFF;
  }

  public static int valueLength(long shape) {
    return (int) shape & 0xFFFFFFF;
  }

  /** The bytes of key and value together. */
  public static int storedBytes(long shape) {
    return keyLength(shape) + valueLength(shape);
  }

  /** Whether a writer could have written this shape. */
  public static boolean isSound(long shape) {
    int sizeClass = sizeClass(shape);
    int keyLength = keyLength(shape);
    return sizeClass < SizeClass.COUNT
        && keyLength >= 1
        && keyLength <= Limits.MAX_KEY_BYTES
        && valueLength(shape) <= Limits.MAX_VALUE_BYTES
        && bytes(shape) <= SizeClass.blockBytes(sizeClass);
  }

  public static long checks(long generation, long shape, long expiry, long keyHash, int valueCrc) {
    long crc = Integer.toUnsignedLong(valueCrc);
    long head = KeyHash.mix(KeyHash.mix(keyHash, generation) ^ shape, KeyHash.mix(expiry, crc));
    return head << 32 | crc;
  }

  public static int valueCrc(long checks) {
    return (int) checks;
  }
}

package dev.haechi.server.snapshot;

import dev.haechi.protocol.Limits;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * The records of one frame, and a cursor over them. An expiry is in milliseconds since 1970, or 0.
 *
 * <pre>
 * 0            2              6        14
 * | key length | value length | expiry | key ... | value ...
 * </pre>
 */
final class Records {
  static final int HEAD_BYTES = 14;

  private final ByteBuffer payload;
  private int keyLength;
  private int valueLength;
  private long expiry;

  Records(byte[] payload) {
    this.payload = ByteBuffer.wrap(payload);
  }

  static void put(ByteBuffer out, byte[] key, byte[] value, long expiry) {
    out.putShort((short) key.length).putInt(value.length).putLong(expiry).put(key).put(value);
  }

  static void checkLengths(int key, int value) {
    if (key < 1 || key > Limits.MAX_KEY_BYTES || value < 0 || value > Limits.MAX_VALUE_BYTES) {
      throw new IllegalArgumentException(
          "a record has a key of " + key + " bytes and a value of " + value);
    }
  }

  /**
   * Moves to the next record, if there is one.
   *
   * @throws IllegalArgumentException if what comes is not a whole record
   */
  boolean next() {
    payload.position(payload.position() + storedBytes());
    if (!payload.hasRemaining()) {
      return false;
    }
    require(HEAD_BYTES);
    keyLength = payload.getShort();
    valueLength = payload.getInt();
    expiry = payload.getLong();
    checkLengths(keyLength, valueLength);
    require(storedBytes());
    return true;
  }

  byte[] key() {
    return Arrays.copyOfRange(bytes(), payload.position(), valueOffset());
  }

  /** The array that holds the value. */
  byte[] bytes() {
    return payload.array();
  }

  int valueOffset() {
    return payload.position() + keyLength;
  }

  int valueLength() {
    return valueLength;
  }

  int storedBytes() {
    return keyLength + valueLength;
  }

  long expiry() {
    return expiry;
  }

  private void require(int bytes) {
    if (payload.remaining() < bytes) {
      throw new IllegalArgumentException("a record is longer than its frame");
    }
  }
}

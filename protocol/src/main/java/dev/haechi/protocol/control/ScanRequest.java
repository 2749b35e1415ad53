package dev.haechi.protocol.control;

import dev.haechi.protocol.Limits;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Asks one node for its next keys, in unsigned byte order. The first key travels as the request's
 * key, and the rest as its value:
 *
 * <pre>
 * 0  shards (64)   8  count (32)   12  end
 * </pre>
 *
 * @param from the least key that is wanted
 * @param end the least key that is not wanted; empty for none
 * @param shards one bit for each shard whose keys are wanted
 */
@SuppressWarnings("ArrayRecordComponent") // Requests are handed over, and not compared.
public record ScanRequest(byte[] from, byte[] end, long shards, int count) {
  public static final long ALL_SHARDS = -1;

  private static final int END = 12;

  /** Whether a value of this length can be decoded. */
  public static boolean fits(long valueBytes) {
    return valueBytes >= END && valueBytes <= END + Limits.MAX_KEY_BYTES;
  }

  /** The least key after all that start with a prefix; empty if there is none. */
  public static byte[] afterPrefix(byte[] prefix) {
    int length = prefix.length;
    while (length > 0 && prefix[length - 1] == (byte) 0xFF) {
      length--;
    }
    byte[] after = Arrays.copyOf(prefix, length);
    if (length > 0) {
      after[length - 1]++;
    }
    return after;
  }

  /** From a value that {@link #fits}. It takes any count, since the node bounds its own work. */
  public static ScanRequest decode(byte[] from, byte[] data, int offset, int length) {
    ByteBuffer in = ByteBuffer.wrap(data, offset, length).order(ByteOrder.LITTLE_ENDIAN);
    byte[] end = Arrays.copyOfRange(data, offset + END, offset + length);
    return new ScanRequest(from, end, in.getLong(), in.getInt());
  }

  public byte[] value() {
    ByteBuffer out = ByteBuffer.allocate(END + end.length).order(ByteOrder.LITTLE_ENDIAN);
    return out.putLong(shards).putInt(count).put(end).array();
  }

  /** Whether the first {@code length} bytes of an array are a key before the end. */
  public boolean isBeforeEnd(byte[] key, int length) {
    return end.length == 0 || Arrays.compareUnsigned(key, 0, length, end, 0, end.length) < 0;
  }
}

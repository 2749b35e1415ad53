package dev.haechi.protocol.control;

import dev.haechi.protocol.Limits;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Every key of some shards, from the first that was asked for up to {@code next}. A key may have
 * gone since, so a scan returns it only once it has read its value.
 *
 * <pre>
 * 0  shards (64)   8  for each key: length (16), key   then, if there is a next: 0 (16), length (16), next
 * </pre>
 *
 * @param shards those of the request that the node serves
 * @param next where to go on; null if there is nothing more before the request's end
 */
@SuppressWarnings("ArrayRecordComponent") // Replies are handed over, and not compared.
public record ScanReply(long shards, List<byte[]> keys, byte @Nullable [] next) {
  private static final int ROOM_FOR_KEY_AND_NEXT = 3 * Short.BYTES + 2 * Limits.MAX_KEY_BYTES;

  /** Starts a reply in a little-endian buffer. */
  public static void putShards(ByteBuffer out, long shards) {
    out.putLong(shards);
  }

  public static boolean hasRoomForKey(ByteBuffer out) {
    return out.remaining() >= ROOM_FOR_KEY_AND_NEXT;
  }

  public static void putKey(ByteBuffer out, byte[] key, int length) {
    out.putShort((short) length).put(key, 0, length);
  }

  public static void putNext(ByteBuffer out, byte[] key, int length) {
    putKey(out.putShort((short) 0), key, length);
  }

  public static ScanReply decode(byte[] body) {
    ByteBuffer in = ByteBuffer.wrap(body).order(ByteOrder.LITTLE_ENDIAN);
    try {
      long shards = in.getLong();
      List<byte[]> keys = new ArrayList<>(body.length / 32);
      while (in.hasRemaining()) {
        int length = in.getShort();
        if (length == 0) {
          return new ScanReply(shards, keys, key(in, in.getShort()));
        }
        keys.add(key(in, length));
      }
      return new ScanReply(shards, keys, null);
    } catch (BufferUnderflowException e) {
      throw new ProtocolException("the reply to a scan is cut short");
    }
  }

  private static byte[] key(ByteBuffer in, int length) {
    if (length < 1 || length > Limits.MAX_KEY_BYTES) {
      throw new ProtocolException("the reply to a scan has a key of " + length + " bytes");
    }
    byte[] key = new byte[length];
    in.get(key);
    return key;
  }
}

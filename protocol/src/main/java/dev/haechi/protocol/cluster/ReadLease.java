package dev.haechi.protocol.cluster;

import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.store.KeyHash;
import java.nio.ByteBuffer;

/**
 * Until when a client may read some shards of a keyspace with copies from a node's memory. That
 * memory stays readable when the node is paused or dead, so a read counts only if the lease that
 * the client had before it still holds after it. The node's answer is, in big-endian:
 *
 * <pre>
 *   served i64 | shards i64 | nanoseconds left i64
 * </pre>
 *
 * @param served one bit for each shard that the node served when it answered
 * @param shards those of them that the lease is for
 * @param untilNs on the client's monotonic clock
 */
public record ReadLease(long served, long shards, long untilNs) {
  public static final ReadLease NONE = new ReadLease(0, 0, 0);

  private static final int BYTES = 3 * Long.BYTES;

  /** The answer of a node that will serve these shards for at least so long. */
  public static byte[] answer(long served, long shards, long leftNs) {
    return ByteBuffer.allocate(BYTES).putLong(served).putLong(shards).putLong(leftNs).array();
  }

  /** The answer for a keyspace that has no copies yet, whose seals say what the node serves. */
  public static byte[] noneOffered() {
    return answer(-1, 0, 0);
  }

  /** The lease that an answer gives. It counts from the request, since the answer may be late. */
  public static ReadLease of(byte[] answer, long askedNs) {
    if (answer.length != BYTES) {
      throw new ProtocolException("a read lease has " + answer.length + " bytes, not " + BYTES);
    }
    ByteBuffer fields = ByteBuffer.wrap(answer);
    // Each of the two clocks runs within 1% of the true rate.
    return new ReadLease(fields.getLong(), fields.getLong(), askedNs + fields.getLong() / 100 * 98);
  }

  public boolean names(long hash) {
    return (shards >>> KeyHash.shard(hash) & 1) != 0;
  }

  public boolean holdsAt(long nowNs) {
    return shards != 0 && nowNs - untilNs < 0;
  }
}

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
 * <p>The first word has a bit for each shard that the node serves, and the second for those of them
 * that the lease is for. A lease is immutable, and its times are on the client's monotonic clock.
 */
public final class ReadLease {
  public static final ReadLease NONE = new ReadLease(0, new long[KeyHash.SHARDS]);

  private static final int BYTES = 3 * Long.BYTES;

  private final long shards;
  private final long[] untilNs;

  private ReadLease(long shards, long[] untilNs) {
    this.shards = shards;
    this.untilNs = untilNs;
  }

  /** The answer of a node that will serve these shards for at least so long. */
  public static byte[] answer(long served, long shards, long leftNs) {
    return ByteBuffer.allocate(BYTES).putLong(served).putLong(shards).putLong(leftNs).array();
  }

  /** The answer for a keyspace that has no copies yet, whose seals say what the node serves. */
  public static byte[] noneOffered() {
    return answer(-1, 0, 0);
  }

  /** Whether the node served a shard when it gave this answer. */
  public static boolean serves(byte[] answer, int shard) {
    return (fields(answer).getLong() >>> shard & 1) != 0;
  }

  /**
   * This lease with an answer added, which counts from the request since it may be late. A shard
   * that the answer leaves out keeps the time that it had: its primary waits for that to run out
   * before it hands over, and reads stay one-sided meanwhile.
   */
  public ReadLease renewed(byte[] answer, long askedNs) {
    ByteBuffer fields = fields(answer);
    long named = fields.getLong(Long.BYTES);
    // Each of the two clocks runs within 1% of the true rate.
    long endNs = askedNs + fields.getLong(2 * Long.BYTES) / 100 * 98;
    long[] ends = untilNs.clone();
    long kept = 0;
    for (int shard = 0; shard < ends.length; shard++) {
      if ((named >>> shard & 1) != 0) {
        ends[shard] = endNs;
      } else if (holdsAt(shard, askedNs)) {
        kept |= 1L << shard;
      }
    }
    return new ReadLease(named | kept, ends);
  }

  public boolean names(int shard) {
    return (shards >>> shard & 1) != 0;
  }

  public boolean holdsAt(int shard, long nowNs) {
    return names(shard) && nowNs - untilNs[shard] < 0;
  }

  private static ByteBuffer fields(byte[] answer) {
    if (answer.length != BYTES) {
      throw new ProtocolException("a read lease has " + answer.length + " bytes, not " + BYTES);
    }
    return ByteBuffer.wrap(answer);
  }
}

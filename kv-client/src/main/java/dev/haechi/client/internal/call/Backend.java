package dev.haechi.client.internal.call;

import dev.haechi.protocol.control.ScanReply;
import dev.haechi.protocol.control.ScanRequest;
import java.nio.ByteBuffer;

/**
 * One node, or a cluster of them. Its {@link #execute} throws nothing: each call ends done, with a
 * result or a failure.
 */
public interface Backend extends Keyed, AutoCloseable {
  /** Reads many keys into buffers, if it has a shorter way than {@link #execute}. */
  default boolean tryGetAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths) {
    return false;
  }

  /** The next keys of an ordered keyspace, of all shards. */
  ScanReply scan(ScanRequest request, long deadlineNs);

  /** The label of the transport in use, or of several with commas between them. */
  String transports();

  @Override
  void close();
}

package dev.haechi.client.internal.call;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** One node, or a cluster of them, for any number of threads. Arguments are already checked. */
public interface Backend extends AutoCloseable {
  byte @Nullable [] get(byte[] key);

  int get(byte[] key, ByteBuffer buffer);

  default void getAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths) {
    Batches.getAllAsCalls(this, keys, buffers, lengths);
  }

  /** Whether the write stored or removed something. A time to live of 0 is none. */
  boolean write(
      Operation operation, byte[] key, byte @Nullable [] expected, byte[] value, long ttlMs);

  /**
   * Runs up to {@link Call#MAX_BATCH} calls, those on one key in order. It throws nothing: each
   * call ends done, with a result or a failure.
   */
  void execute(Call[] calls, int count);

  /** The keys of the table at a cursor, which is a hash and starts at 0. */
  KeyPage keys(long cursor);

  /** The label of the transport in use, or of several with commas between them. */
  String transports();

  @Override
  void close();
}

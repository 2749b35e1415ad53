package dev.haechi.client.internal.call;

import dev.haechi.protocol.Operation;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The operations on keys, for any number of threads. Arguments are already checked. Each takes the
 * deadline of its call, or {@link Caller#NOT_STARTED} if the call has not had to wait yet.
 */
public interface Keyed {
  byte @Nullable [] get(byte[] key, long deadlineNs);

  int get(byte[] key, ByteBuffer buffer, long deadlineNs);

  /** Any operation but GET. Returns what {@link Call#result} would hold. */
  long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend,
      long deadlineNs);

  /**
   * Runs up to {@link Call#MAX_BATCH} calls, those on one key in order. With no deadline, the
   * timeout starts anew whenever one of them succeeds.
   */
  void execute(Call[] calls, int count, long deadlineNs);

  /** The keys of the table at a cursor, which is a hash and starts at 0. */
  KeyPage keys(long cursor, long deadlineNs);
}

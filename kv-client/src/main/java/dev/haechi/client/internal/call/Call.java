package dev.haechi.client.internal.call;

import dev.haechi.client.HaechiException;
import dev.haechi.protocol.Operation;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** One operation, and what came of it. */
public final class Call {
  /** The most calls that are in flight together. */
  public static final int MAX_BATCH = 64;

  @SuppressWarnings("MutablePublicArray") // It has no element to change.
  public static final byte[] NO_VALUE = {};

  public Operation operation = Operation.GET;
  public byte[] key = NO_VALUE;
  public byte @Nullable [] expected;
  public byte[] value = NO_VALUE;

  /** The time to live, or 0 for none. */
  public long ttlMs;

  public long addend;

  /** Where a GET copies to; null to make {@link #copy}. */
  public @Nullable ByteBuffer buffer;

  /** For a session that may have to undo a read: where {@link #buffer} stood before it. */
  public int startPosition;

  /** Whether the call has its result or its failure. A backend skips a call that is done. */
  public boolean done;

  /**
   * A GET's length or the number that an operation yields; -1 if it found nothing. Otherwise 1 if
   * it changed something, else 0.
   */
  public long result;

  public byte @Nullable [] copy;
  public @Nullable HaechiException failure;

  /** The {@link #result} of an operation that did not find what it needs. */
  public static long missed(Operation operation) {
    return operation.onlyReads() || operation == Operation.EDIT ? -1 : 0;
  }

  /** Makes this a new call. */
  public Call set(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend) {
    this.operation = operation;
    this.key = key;
    this.expected = expected;
    this.value = value;
    this.ttlMs = ttlMs;
    this.addend = addend;
    buffer = null;
    copy = null;
    retry();
    return this;
  }

  /** Makes this a new GET. */
  public Call setGet(byte[] newKey, @Nullable ByteBuffer target) {
    set(Operation.GET, newKey, null, NO_VALUE, 0, 0).buffer = target;
    return this;
  }

  public void succeed(long outcome) {
    result = outcome;
    done = true;
  }

  public void fail(HaechiException cause) {
    failure = cause;
    done = true;
  }

  /** Makes a call that failed without effect run again. */
  public void retry() {
    failure = null;
    done = false;
  }

  /** Lets go of the caller's arrays. */
  public void clear() {
    setGet(NO_VALUE, null);
  }

  /** Fails those of some calls that are not done. */
  public static void failRest(Call[] calls, int count, HaechiException cause) {
    for (int i = 0; i < count; i++) {
      if (!calls[i].done) {
        calls[i].fail(cause);
      }
    }
  }
}

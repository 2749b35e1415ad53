package dev.haechi.client.internal.call;

import dev.haechi.client.HaechiException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** One operation of a batch, and what came of it. */
public final class Call {
  /** The most calls that are in flight together. */
  public static final int MAX_BATCH = 64;

  @SuppressWarnings("MutablePublicArray") // It has no element to change.
  public static final byte[] NO_VALUE = {};

  public Operation operation = Operation.GET;
  public byte[] key = NO_VALUE;
  public byte @Nullable [] expected;
  public byte[] value = NO_VALUE;

  /** Where a GET copies to; null to make {@link #copy}. */
  public @Nullable ByteBuffer buffer;

  /** Whether the call has its result or its failure. A backend skips a call that is done. */
  public boolean done;

  /** A GET's length or -1; for a write, 1 if it stored or removed something, else 0. */
  public int result;

  public byte @Nullable [] copy;
  public @Nullable HaechiException failure;

  public void succeed(int outcome) {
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
    retry();
    key = NO_VALUE;
    value = NO_VALUE;
    buffer = null;
    copy = null;
  }
}

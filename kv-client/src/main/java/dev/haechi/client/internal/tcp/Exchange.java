package dev.haechi.client.internal.tcp;

import dev.haechi.client.internal.call.Call;
import org.jspecify.annotations.Nullable;

/**
 * One thread's call, or batch of calls, on a {@link SharedConnection}. While the thread waits,
 * whoever holds the connection's lock may work on it.
 */
final class Exchange {
  /** The call of an exchange that is no batch. */
  final Call single = new Call();

  private final Call[] alone = {single};

  Call[] calls = alone;
  int count;

  /** Whether its one call's value is a chain of verbs. */
  boolean verbs;

  /** Whether its timeout starts anew with each success. */
  boolean renews;

  volatile long deadlineNs;
  Thread thread = Thread.currentThread();

  /** The calls before this index have gone into the connection's output. */
  int posted;

  volatile int unanswered;
  volatile boolean reads;

  /** Whether another thread finished it and has woken its own. */
  boolean woken;

  /** What its thread does between sending and waiting, if anything. */
  @Nullable Runnable meanwhile;

  /** Whether its thread is doing that, and so can neither read nor be woken. */
  boolean away;

  /** In the connection's list of those that wait. */
  @Nullable Exchange earlier;

  @Nullable Exchange later;

  /** Prepares to run {@link #single}. */
  void begin(boolean chain, long untilNs) {
    begin(alone, 1, untilNs, false);
    verbs = chain;
  }

  void begin(Call[] batch, int size, long untilNs, boolean renewing) {
    calls = batch;
    count = size;
    verbs = false;
    renews = renewing;
    deadlineNs = untilNs;
    thread = Thread.currentThread();
    posted = 0;
    int open = 0;
    for (int i = 0; i < size; i++) {
      open += batch[i].done ? 0 : 1;
    }
    unanswered = open;
  }

  /** The bytes of its values. */
  long bytes() {
    long bytes = 0;
    for (int i = 0; i < count; i++) {
      byte[] expected = calls[i].expected;
      bytes += calls[i].value.length + (expected == null ? 0 : expected.length);
    }
    return bytes;
  }

  /** Lets go of the caller's arrays. */
  void clear() {
    single.clear();
    calls = alone;
    meanwhile = null;
  }
}

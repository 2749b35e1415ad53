package dev.haechi.qos.engine;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.CallTime;
import dev.haechi.protocol.qos.ClientPage;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The latest times of a client's calls, on their way to its page. A client that calls seldom times
 * every call. A busy one times a few dozen between two polls, so that reading the clock costs it
 * next to nothing.
 */
final class CallTimes {
  private static final int MOST_IN_POLL = ClientPage.TIMES_BYTES / 2;
  private static final int LONGEST_STRIDE = 1 << 16;

  private final byte[] ring = new byte[ClientPage.TIMES_BYTES];
  private final AtomicLong timed = new AtomicLong();
  private volatile int stride = 1;
  private long reported;
  private long polled;

  /** Any thread may add a time. A report that overtakes the store carries an earlier one. */
  void add(long ns, int calls) {
    long before = timed.getAndAdd(ClientPage.timed(calls));
    ring[ClientPage.timesIn(before) % ring.length] = (byte) CallTime.classOf(ns);
  }

  /** One call in so many is timed. */
  int stride() {
    return stride;
  }

  /** Fits the stride to the calls since the last poll. */
  void poll() {
    long now = timed.get();
    long needed = ClientPage.callsIn(now - polled) / MOST_IN_POLL + 1;
    stride = (int) Math.min(LONGEST_STRIDE, Math.max(stride / 2, needed));
    polled = now;
  }

  /** Posts the writes of a report, if there is anything new. */
  void report(Verbs verbs, long page) {
    long now = timed.get();
    if (now != reported) {
      reported = now;
      verbs.write(page + ClientPage.TIMES, ring, 0, ring.length);
      verbs.writeLong(page + ClientPage.TIMED, now);
    }
  }
}

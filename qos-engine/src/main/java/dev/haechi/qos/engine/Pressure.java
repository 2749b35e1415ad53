package dev.haechi.qos.engine;

import dev.haechi.protocol.qos.ClientPage;

/**
 * Whether a client wants more than it gets. A synchronous caller has no queue to measure, so the
 * engine samples whether callers are inside an operation, as a profiler would.
 */
final class Pressure {
  /** What a remote caller said with its latest request. */
  enum Hint {
    /** The callers are local. */
    NONE,
    /** It came straight from its previous operation, or has more in flight. */
    EAGER,
    RESTED
  }

  private static final double SAMPLE_WEIGHT = 0.08;
  // A caller that does some work of its own between operations is still backlogged.
  private static final double BECOMES_BACKLOGGED = 0.2;
  private static final double STAYS_BACKLOGGED = 0.05;

  /** How long a caller may go without a new operation and still count as pressing. */
  private static final long STILL_NS = 50_000_000;

  private double busy;
  private boolean backlogged;
  private boolean waiting;
  private boolean waitedSinceReport;
  private long waitingSinceNs;
  private long waitingUntilNs;
  private long waitedNs;
  private long movedNs;

  /** A caller has no token. Unless it asks again, it has given up by {@code untilNs}. */
  void refused(long nowNs, long untilNs) {
    if (!waiting) {
      waiting = true;
      waitingSinceNs = nowNs;
    }
    waitingUntilNs = untilNs;
    waitedSinceReport = true;
    backlogged = true;
    busy = Math.max(busy, BECOMES_BACKLOGGED);
  }

  /** No caller waits any longer. */
  void served(long nowNs) {
    waitedNs = waitedNs(nowNs);
    waiting = false;
  }

  /** Takes one sample. Callers that are all asleep, or have all stopped, have no backlog. */
  void sample(long nowNs, Wallets wallets, Hint hint) {
    if (waiting && nowNs - waitingUntilNs > 0) {
      served(nowNs);
    }
    movedNs = wallets.moved() ? nowNs : movedNs;
    boolean pressing =
        waiting
            || (hint != Hint.RESTED && wallets.inside())
            || (hint == Hint.EAGER && nowNs - movedNs < STILL_NS);
    if (pressing) {
      busy = hint == Hint.EAGER ? 1 : busy + SAMPLE_WEIGHT * (1 - busy);
    } else if (hint == Hint.NONE && wallets.running() && nowNs - movedNs < STILL_NS) {
      // A thread that has not moved may be descheduled, and is then the same sample again.
      busy -= SAMPLE_WEIGHT * busy * (wallets.moved() ? 1 : 0.25);
    } else {
      busy = 0;
    }
    backlogged = busy >= (backlogged ? STAYS_BACKLOGGED : BECOMES_BACKLOGGED);
  }

  boolean quiet() {
    return !backlogged && !waiting;
  }

  /** The flags for one report. */
  int report() {
    boolean waited = waiting || waitedSinceReport;
    waitedSinceReport = false;
    return (backlogged ? ClientPage.BACKLOGGED : 0) | (waited ? ClientPage.WAITING : 0);
  }

  long waitedNs(long nowNs) {
    return waiting ? waitedNs + Math.max(0, nowNs - waitingSinceNs) : waitedNs;
  }
}

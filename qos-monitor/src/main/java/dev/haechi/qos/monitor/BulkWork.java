package dev.haechi.qos.monitor;

/**
 * Where the node's own bulk work, such as a snapshot, meets the monitor. It is best-effort work: it
 * pays no tokens, and is held back as far as best-effort tokens are. Any thread may use this.
 */
public final class BulkWork {
  /** Whatever the tenants need, it runs for this part of the time, so that it ends. */
  private static final double LEAST_PART = 0.1;

  /** It counts as running for this long after it last asked. */
  private static final long RUNNING_NS = 100_000_000;

  private volatile double part = 1;
  private volatile long askedNs;
  private volatile long setNs;

  BulkWork(long nowNs) {
    askedNs = nowNs - RUNNING_NS;
  }

  /** How long to rest after working for {@code workedNs}. */
  public long restNs(long workedNs, long nowNs) {
    askedNs = nowNs;
    // A monitor with no client awake does not tick, and its last word no longer holds.
    double allowed = nowNs - setNs < RUNNING_NS ? Math.max(LEAST_PART, part) : 1;
    return Math.min(RUNNING_NS / 2, (long) (workedNs * (1 / allowed - 1)));
  }

  boolean running(long nowNs) {
    return nowNs - askedNs < RUNNING_NS;
  }

  void allow(double newPart, long nowNs) {
    part = newPart;
    setNs = nowNs;
  }
}

package dev.haechi.cluster.replica;

/** Whether a replica may answer reads. Any thread may ask, before a read and again after it. */
public final class Tenure {
  private volatile long term;
  private volatile long untilNs;

  /** The term in which the replica serves at this time, or 0 if it does not. */
  public long term(long nowNs) {
    long serving = term;
    return nowNs - untilNs < 0 && term == serving ? serving : 0;
  }

  long leftNs(long nowNs) {
    return term == 0 ? 0 : Math.max(0, untilNs - nowNs);
  }

  void hold(long serving, long leaseEndNs) {
    untilNs = leaseEndNs;
    term = serving;
  }

  void end() {
    term = 0;
  }
}

package dev.haechi.qos.engine;

/**
 * Lets a client that is short of tokens run few threads steadily, and not all of them in bursts.
 * Bursts take every CPU from other tenants and then leave CPUs idle. So while threads are queued, a
 * few ticks' tokens are kept for those that run, and one more starts only on what is left over.
 * Threads that fetch their tokens one operation at a time keep nothing from anybody.
 */
final class Turns {
  /** The running threads are sure of this many more fills, which bridges a late grant. */
  private static final int FILLS_KEPT = 4;

  /** The first in the queue starts after this many ticks, whatever is kept for others. */
  private static final int PATIENCE_TICKS = 8;

  private final boolean enabled;
  private final long patienceNs;
  private long ahead;
  private long firstSinceNs;

  Turns(boolean enabled, long tickNs) {
    this.enabled = enabled;
    this.patienceNs = PATIENCE_TICKS * tickNs;
  }

  /** A wallet got this many units beyond the operation that it asked for. */
  void filled(Wallet wallet, long units) {
    wallet.ahead = enabled ? units : 0;
    ahead += wallet.ahead;
  }

  /** A wallet was emptied. */
  void returned(Wallet wallet) {
    ahead -= wallet.ahead;
    wallet.ahead = 0;
  }

  long keptForRunning() {
    return FILLS_KEPT * ahead;
  }

  /** Another thread has become the first in the queue. */
  void nextInLine(long nowNs) {
    firstSinceNs = nowNs;
  }

  /** Whether the first in the queue may take any token that there is. */
  boolean due(long nowNs) {
    return ahead == 0 || nowNs - firstSinceNs >= patienceNs;
  }
}

package dev.haechi.cluster.node;

import java.util.concurrent.TimeUnit;

/**
 * Keeps a deposed controller's orders out while its successor is heard from. Terms are not kept for
 * longer than that, since they start lower again when ZooKeeper's data is restored.
 */
final class NewestTerm {
  /** Three of the longest rounds. */
  private static final long SILENCE_NS = TimeUnit.SECONDS.toNanos(3);

  private long newest;
  private long heardNs;

  boolean admits(long term, long nowNs) {
    if (term < newest && nowNs - heardNs < SILENCE_NS) {
      return false;
    }
    newest = term;
    heardNs = nowNs;
    return true;
  }
}

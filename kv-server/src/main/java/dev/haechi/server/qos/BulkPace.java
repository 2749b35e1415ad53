package dev.haechi.server.qos;

import dev.haechi.qos.monitor.BulkWork;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import java.util.concurrent.locks.LockSupport;

/** Makes one piece of the node's own bulk work give way to tenants. It belongs to one thread. */
public final class BulkPace {
  /** The longest stretch without a rest, and so the longest that a tenant waits for its CPU. */
  private static final long SLICE_NS = 250_000;

  private final BulkWork bulk;
  private long sliceStartNs = System.nanoTime();

  BulkPace(BulkWork bulk) {
    this.bulk = bulk;
  }

  /** A sink that gives way before each record. */
  public KeyspaceWalk.Borrower pacing(KeyspaceWalk.Sink sink) {
    return (key, array, length, expiry) -> {
      giveWay();
      sink.borrow(key, array, length, expiry);
    };
  }

  /** For work that must not block its thread: how long to stay away after working for so long. */
  public long restNs(long workedNs) {
    return bulk.restNs(workedNs, System.nanoTime());
  }

  /** Called between two records, with no lock held. It rests for 50 ms at most. */
  public void giveWay() {
    long nowNs = System.nanoTime();
    if (nowNs - sliceStartNs >= SLICE_NS) {
      LockSupport.parkNanos(bulk.restNs(nowNs - sliceStartNs, nowNs));
      sliceStartNs = System.nanoTime();
    }
  }
}

package dev.haechi.fabric;

import java.util.function.LongSupplier;

/**
 * Has a busy thread offer its CPU every so often. Linux often queues a thread that wakes behind a
 * running one until that has used up its time slice, some milliseconds, even beside an idle CPU.
 * One thread at a time uses a yielder.
 */
public final class Yielder {
  /** A yield that finds nobody waiting takes under a hundredth of this. */
  static final long BETWEEN_NS = 150_000;

  private final LongSupplier clockNs;
  private final Runnable yielding;
  private long dueNs;

  @SuppressWarnings("ThreadPriorityCheck") // Nothing depends on it but others' latency.
  public Yielder(LongSupplier clockNs) {
    this(clockNs, Thread::yield);
  }

  Yielder(LongSupplier clockNs, Runnable yielding) {
    this.clockNs = clockNs;
    this.yielding = yielding;
    dueNs = clockNs.getAsLong();
  }

  /** Yields if that is due, and returns the time afterwards. */
  public long offer(long nowNs) {
    if (nowNs - dueNs < 0) {
      return nowNs;
    }
    yielding.run();
    long backNs = clockNs.getAsLong();
    // Beside a program that never yields, this keeps the thread its half of the CPU.
    dueNs = backNs + Math.max(BETWEEN_NS, backNs - nowNs);
    return backNs;
  }
}

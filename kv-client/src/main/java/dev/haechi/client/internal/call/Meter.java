package dev.haechi.client.internal.call;

import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import org.HdrHistogram.AbstractHistogram;
import org.HdrHistogram.AtomicHistogram;

/** A client's statistics. Any thread may count. */
public final class Meter {
  private static final long MAX_LATENCY_NS = TimeUnit.HOURS.toNanos(1);

  private final AtomicHistogram latencyNs = new AtomicHistogram(MAX_LATENCY_NS, 2);
  private final LongAdder operations = new LongAdder();
  private final LongAdder tokenWaits = new LongAdder();
  private final LongAdder tokenWaitNs = new LongAdder();
  private final LongAdder roundTrips = new LongAdder();
  private final LongAdder reconnects = new LongAdder();
  private final Set<LongSupplier> ownCounts = new HashSet<>();

  /** The counts at one moment. */
  public record Reading(
      long operations,
      long tokenWaits,
      long tokenWaitNs,
      long roundTrips,
      long reconnects,
      AbstractHistogram latencyNs) {}

  public synchronized Reading read() {
    return new Reading(
        operations.sum() + ownCounts.stream().mapToLong(LongSupplier::getAsLong).sum(),
        tokenWaits.sum(),
        tokenWaitNs.sum(),
        roundTrips.sum(),
        reconnects.sum(),
        latencyNs.copy());
  }

  /** Includes the operations of a session that cannot afford an atomic for each. */
  public synchronized void include(LongSupplier count) {
    ownCounts.add(count);
  }

  /** Keeps the last value of such a count. */
  public synchronized void conclude(LongSupplier count) {
    if (ownCounts.remove(count)) {
      operations.add(count.getAsLong());
    }
  }

  public void countOperations(long count) {
    operations.add(count);
  }

  public void countRoundTrips(long count) {
    roundTrips.add(count);
  }

  public void countTokenWait(long waitedNs) {
    tokenWaits.increment();
    tokenWaitNs.add(waitedNs);
  }

  public void countReconnect() {
    reconnects.increment();
  }

  public void recordLatency(long ns) {
    latencyNs.recordValue(Math.max(0, Math.min(ns, MAX_LATENCY_NS)));
  }
}

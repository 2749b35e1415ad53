package dev.haechi.client.internal.call;

import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import org.HdrHistogram.AbstractHistogram;
import org.HdrHistogram.AtomicHistogram;

/** A client's statistics. Each thread counts on a cache line of its own. */
public final class Meter {
  private static final long MAX_LATENCY_NS = TimeUnit.HOURS.toNanos(1);

  private final AtomicHistogram latencyNs = new AtomicHistogram(MAX_LATENCY_NS, 2);
  private final AtomicLong reconnects = new AtomicLong();
  private final List<Tally> tallies = new ArrayList<>();
  private final Tally departed = new Tally();
  private int pruneAt = 64;

  /** The counts at one moment. */
  public record Reading(
      long operations,
      long tokenWaits,
      long tokenWaitNs,
      long roundTrips,
      long reconnects,
      AbstractHistogram latencyNs) {}

  /**
   * One thread's counts, in the middle of an array whose ends keep other objects off their line.
   */
  public static final class Tally {
    public static final int OPERATIONS = 8;
    public static final int TOKEN_WAITS = 9;
    public static final int TOKEN_WAIT_NS = 10;
    public static final int ROUND_TRIPS = 11;

    private final WeakReference<Thread> owner = new WeakReference<>(Thread.currentThread());
    private final AtomicLongArray counts = new AtomicLongArray(20);

    /** Returns the count before. */
    public long add(int counter, long amount) {
      long before = counts.getPlain(counter);
      counts.setOpaque(counter, before + amount);
      return before;
    }

    private void addAll(Tally other) {
      for (int counter = OPERATIONS; counter <= ROUND_TRIPS; counter++) {
        add(counter, other.counts.get(counter));
      }
    }

    private boolean isOrphan() {
      Thread thread = owner.get();
      return thread == null || !thread.isAlive();
    }
  }

  public synchronized Reading read() {
    Tally sum = new Tally();
    sum.addAll(departed);
    tallies.forEach(sum::addAll);
    return new Reading(
        sum.counts.get(Tally.OPERATIONS),
        sum.counts.get(Tally.TOKEN_WAITS),
        sum.counts.get(Tally.TOKEN_WAIT_NS),
        sum.counts.get(Tally.ROUND_TRIPS),
        reconnects.get(),
        latencyNs.copy());
  }

  /** A tally for the calling thread. */
  public synchronized Tally newTally() {
    if (tallies.size() >= pruneAt) {
      List<Tally> orphans = tallies.stream().filter(Tally::isOrphan).toList();
      orphans.forEach(departed::addAll);
      tallies.removeAll(Set.copyOf(orphans));
      pruneAt = 2 * tallies.size() + 64;
    }
    Tally tally = new Tally();
    tallies.add(tally);
    return tally;
  }

  public void recordLatency(long ns) {
    latencyNs.recordValue(Math.max(0, Math.min(ns, MAX_LATENCY_NS)));
  }

  public void countReconnect() {
    reconnects.incrementAndGet();
  }
}

package dev.haechi.server.keyspaces;

import java.util.concurrent.atomic.LongAdder;

/** How many of a keyspace's reads found their key, and how many did not. For any thread. */
public final class Reads {
  /** More than a client reads between two reports. */
  private static final long MOST_IN_REPORT = 1L << 40;

  private final LongAdder hits = new LongAdder();
  private final LongAdder misses = new LongAdder();

  public void count(boolean hit) {
    (hit ? hits : misses).increment();
  }

  /** Adds what a client reports, unless that is absurd. */
  public void add(long moreHits, long moreMisses) {
    if (Long.compareUnsigned(moreHits | moreMisses, MOST_IN_REPORT) < 0) {
      hits.add(moreHits);
      misses.add(moreMisses);
    }
  }

  long hits() {
    return hits.sum();
  }

  long misses() {
    return misses.sum();
  }
}

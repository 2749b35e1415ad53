package dev.haechi.fabric.tcp;

import java.io.IOException;
import java.util.function.LongSupplier;

/**
 * Polls for a moment before a thread sleeps on a socket, since being woken costs more than a round
 * trip to a near peer. Where polling finds nothing in time, because the peer is far, idle or short
 * of a core, it is tried ever more rarely. One thread at a time uses a spin.
 */
public final class Spin {
  static final long LONGEST_NS = 50_000;

  /** The longest rest after a spin in vain, in multiples of the time that it took. */
  static final int MAX_REST_FACTOR = 255;

  private static final long LONGEST_REST_NS = 250_000_000;

  private final LongSupplier clockNs;
  private final Poll poll;
  private long restsUntilNs;
  private int restFactor;

  /** A look that never blocks. */
  public interface Poll {
    boolean found() throws IOException;
  }

  public Spin(LongSupplier clockNs, Poll poll) {
    this.clockNs = clockNs;
    this.poll = poll;
    restsUntilNs = clockNs.getAsLong();
  }

  /** Whether a poll found something. If not, the caller sleeps. */
  public boolean found(long startNs) throws IOException {
    if (startNs - restsUntilNs < 0) {
      return false;
    }
    while (!poll.found()) {
      // A yield here would give a busy neighbour a whole time slice.
      Thread.onSpinWait();
      long spentNs = clockNs.getAsLong() - startNs;
      if (spentNs > LONGEST_NS) {
        restsUntilNs = startNs + spentNs + Math.min(spentNs * restFactor, LONGEST_REST_NS);
        restFactor = Math.min(2 * restFactor + 1, MAX_REST_FACTOR);
        return false;
      }
    }
    restFactor = restFactor * 7 / 8;
    return true;
  }
}

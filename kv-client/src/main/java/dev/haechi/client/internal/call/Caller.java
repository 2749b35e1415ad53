package dev.haechi.client.internal.call;

import dev.haechi.store.Outcome;
import java.util.concurrent.locks.LockSupport;

/**
 * The waits of the operation that one thread is running. Its timeout starts when it first has to
 * wait, so one that does not wait reads no clock.
 */
public class Caller {
  /** In place of a deadline: the timeout has not started. */
  public static final long NOT_STARTED = 0;

  private static final int SPINS = 4;
  private static final long FIRST_PARK_NS = 20_000;
  private static final long LONGEST_PARK_NS = 2_000_000;

  public final Settings settings;

  private long deadlineNs;
  private int pauses;

  public Caller(Settings settings) {
    this.settings = settings;
  }

  /** Starts over, for another operation or for a batch that has got further. */
  public final void renew(long inheritedDeadlineNs) {
    deadlineNs = inheritedDeadlineNs;
    pauses = 0;
  }

  public final long deadlineNs() {
    deadlineNs = settings.deadlineNs(deadlineNs);
    return deadlineNs;
  }

  /** Waits a little longer each time, for something that sends no signal. Nothing is in flight. */
  @SuppressWarnings("ThreadPriorityCheck") // Yielding only shortens the wait.
  public final void pause() {
    long leftNs = requireTime();
    if (pauses++ < SPINS) {
      Thread.yield();
    } else {
      long parkNs = Math.min(LONGEST_PARK_NS, FIRST_PARK_NS * (pauses - SPINS));
      LockSupport.parkNanos(Math.min(parkNs, leftNs));
    }
  }

  /** Deals with an outcome of the store that is no answer: waits a moment, or throws. */
  public final void endure(int outcome) {
    if (outcome != Outcome.BUSY) {
      throw Failures.of(outcome, settings);
    }
    pause();
  }

  /** How long it may still wait. Throws if not at all. Nothing is in flight. */
  public final long requireTime() {
    long leftNs = deadlineNs() - System.nanoTime();
    if (leftNs <= 0) {
      throw Failures.silent(settings, false);
    }
    if (Thread.currentThread().isInterrupted()) {
      throw Failures.interrupted(false);
    }
    return leftNs;
  }
}

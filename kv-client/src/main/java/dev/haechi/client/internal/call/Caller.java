package dev.haechi.client.internal.call;

import java.util.concurrent.locks.LockSupport;

/**
 * One thread's part of a session: its counts, its deadline and its usual lane. An operation's
 * timeout starts when it first has to wait, so one that does not wait reads no clock.
 */
public class Caller {
  /** In place of a deadline: the timeout has not started. */
  public static final long NOT_STARTED = 0;

  private static final int SPINS = 4;
  private static final long FIRST_PARK_NS = 20_000;
  private static final long LONGEST_PARK_NS = 2_000_000;

  public final Settings settings;
  public final Meter.Tally tally;
  public int lane;

  private final Meter meter;
  private final int sampleMask;
  private long deadlineNs;
  private long sampledAtNs;
  private int pauses;

  /** A caller that times one operation in {@code sampleMask + 1}. */
  public Caller(Settings settings, Meter meter, int sampleMask) {
    this.settings = settings;
    this.meter = meter;
    this.tally = meter.newTally();
    this.sampleMask = sampleMask;
  }

  public final void begin(long inheritedDeadlineNs) {
    renew(inheritedDeadlineNs);
    sampledAtNs = (tally.add(Meter.Tally.OPERATIONS, 1) & sampleMask) == 0 ? System.nanoTime() : 0;
  }

  public final void end() {
    if (sampledAtNs != 0) {
      meter.recordLatency(System.nanoTime() - sampledAtNs);
    }
  }

  /** Starts over, as a batch does each time that it gets further. */
  public final void renew(long inheritedDeadlineNs) {
    deadlineNs = inheritedDeadlineNs;
    pauses = 0;
  }

  public final long deadlineNs() {
    return deadlineNs != NOT_STARTED ? deadlineNs : deadlineFrom(System.nanoTime());
  }

  /** As {@link #deadlineNs}, for a caller that has just read the clock. */
  public final long deadlineFrom(long nowNs) {
    if (deadlineNs == NOT_STARTED) {
      deadlineNs = nowNs + settings.timeout().toNanos();
    }
    return deadlineNs;
  }

  /** Waits a little longer each time, for something that sends no signal. Nothing is in flight. */
  @SuppressWarnings("ThreadPriorityCheck") // Yielding only shortens the wait.
  public final void pause() {
    long leftNs = deadlineNs() - System.nanoTime();
    if (leftNs <= 0) {
      throw Failures.silent(settings, false);
    }
    if (Thread.currentThread().isInterrupted()) {
      throw Failures.interrupted(false);
    }
    if (pauses++ < SPINS) {
      Thread.yield();
    } else {
      long parkNs = Math.min(LONGEST_PARK_NS, FIRST_PARK_NS * (pauses - SPINS));
      LockSupport.parkNanos(Math.min(parkNs, leftNs));
    }
  }

  public final void countTokenWait(long waitedNs) {
    tally.add(Meter.Tally.TOKEN_WAITS, 1);
    tally.add(Meter.Tally.TOKEN_WAIT_NS, waitedNs);
  }
}

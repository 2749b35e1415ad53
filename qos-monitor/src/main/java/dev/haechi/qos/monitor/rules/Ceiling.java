package dev.haechi.qos.monitor.rules;

/**
 * The part of their usual rate that best-effort work is left, for the sake of one tenant's latency
 * target. After each step of at least 50 ms and 50 calls:
 *
 * <pre>
 * part = part * exp(GAIN * (1 - slow / aim))
 * </pre>
 *
 * <p>where {@code slow} is the fraction of the calls that took longer than the target. That
 * fraction grows with the part, so the part settles where it equals the aim. If the target is still
 * missed at the lowest part, holding back does not help, and stops until the next trial.
 */
public final class Ceiling {
  /** A target is for the 99th percentile. */
  public static final double MISSED = 0.01;

  /** Well inside the target, since slow calls come in clusters and every period is judged alone. */
  private static final double AIM = 0.0025;

  /** Others lose more than half of their rate only for a target that is in real danger. */
  private static final double HALF = 0.55;

  private static final double AIM_BELOW_HALF = 0.007;
  private static final double LOWEST_PART = 0.125;

  /** A step without a slow call gives back 2%, and one full of them takes a quarter. */
  private static final double GAIN = 0.02;

  private static final double LARGEST_ERROR = 15;
  private static final double STEP_SECONDS = 0.05;
  private static final int STEP_CALLS = 50;

  /** A tenant that calls seldom is judged after this long. One that has stopped is let go. */
  private static final double LONGEST_STEP_SECONDS = 0.4;

  /** The steps that must miss at the lowest part, with no good one between, to end a trial. */
  private static final int STEPS_OF_TRIAL = 4;

  private final Backoff nextTrial = new Backoff(4, 32);
  private double part = 1;
  private boolean givenUp;
  private int failedSteps;

  // The step that is under way.
  private double seconds;
  private double spent;
  private double waitingSeconds;
  private double calls;
  private double slowCalls;
  private double lateSeconds;

  /** Whether a tenant asked for more than it reserved, so that its target did not apply. */
  public static boolean overAsked(double spent, double reserved, double waitingPart) {
    // Random arrivals at the reserved rate stay within three standard deviations.
    return spent > reserved + 3 * Math.sqrt(reserved)
        || (waitingPart > 0.5 && spent > 0.9 * reserved);
  }

  /** Counts calls that a client has timed. */
  public void count(double count, boolean slow) {
    calls += count;
    slowCalls += slow ? count : 0;
  }

  /**
   * Advances by one tick.
   *
   * @param late the time for which the monitor was kept from a CPU, if that was beyond the target
   */
  public void advance(Reading tenant, double tickSeconds, double late) {
    seconds += tickSeconds;
    spent += tenant.spent;
    waitingSeconds += tenant.waiting ? tickSeconds : 0;
    lateSeconds += late;
    if (seconds >= LONGEST_STEP_SECONDS || (seconds >= STEP_SECONDS && calls >= STEP_CALLS)) {
      step(calls > 0 && !overAsked(spent, tenant.reservation * seconds, waitingSeconds / seconds));
      seconds = 0;
      spent = 0;
      waitingSeconds = 0;
      calls = 0;
      slowCalls = 0;
      lateSeconds = 0;
    }
  }

  /** From 1, for no ceiling, down to an eighth. */
  public double part() {
    return part;
  }

  private void step(boolean applies) {
    givenUp = givenUp && !nextTrial.due(seconds);
    if (!applies || givenUp) {
      part = 1;
      failedSteps = 0;
      return;
    }
    double slow = slowCalls / calls;
    // A caller that waits for a CPU has not begun its call, and no client can time that. The
    // monitor waits as it does, so its lateness counts too, though never for more than half.
    double forCalls = slow / (part > HALF ? AIM : AIM_BELOW_HALF);
    double forCpu = Math.max(Math.min(part, HALF), moved(lateSeconds / seconds / AIM));
    part =
        Math.max(
            LOWEST_PART,
            Math.min(1, Math.min(moved(forCalls), Math.max(forCpu, Math.min(HALF, moved(0))))));
    failedSteps = part == LOWEST_PART && slow > MISSED ? failedSteps + 1 : 0;
    if (failedSteps >= STEPS_OF_TRIAL) {
      givenUp = true;
      part = 1;
      nextTrial.restart();
    } else if (slow <= MISSED) {
      nextTrial.relax(seconds);
    }
  }

  private double moved(double ofAim) {
    return part * StrictMath.exp(GAIN * Math.max(-LARGEST_ERROR, 1 - ofAim));
  }
}

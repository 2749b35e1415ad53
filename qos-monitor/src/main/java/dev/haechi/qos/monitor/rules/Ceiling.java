package dev.haechi.qos.monitor.rules;

/**
 * The part of its usual rate that best-effort work is left, for the sake of one tenant's latency
 * target. After each step of at least 50 ms and 50 calls:
 *
 * <pre>
 * level += GAIN * (1 - slow / AIM)
 * part   = exp(level), from LOWEST_PART to 1
 * </pre>
 *
 * <p>where {@code slow} is the fraction of the calls that took longer than the target. That
 * fraction grows with the part, so the part settles where it equals the aim. If the target is still
 * far off at the lowest part, holding back does not help, and stops until the next trial.
 */
public final class Ceiling {
  /** A target is for the 99th percentile. */
  public static final double MISSED = 0.01;

  /** Well inside the target, since slow calls come in clusters and every period is judged alone. */
  private static final double AIM = 0.0025;

  /**
   * Others keep over half of what they do alone, of which the service itself may take a fifth. A
   * host's own stalls make slow calls too, and a lower floor would let those starve everybody.
   */
  private static final double LOWEST_PART = 0.7;

  /** A step without a slow call gives back 2%. */
  private static final double GAIN = 0.02;

  /**
   * Just above the right part a queue may build at once, and spoil a whole period. So the level
   * goes on below the lowest part, by up to 600 good steps: such a trial comes once in 30 s.
   */
  private static final double LOWEST_LEVEL = -600 * GAIN;

  private static final double STEP_SECONDS = 0.05;
  private static final int STEP_CALLS = 50;

  /** A tenant that calls seldom is judged after this long. One that has stopped is let go. */
  private static final double LONGEST_STEP_SECONDS = 0.4;

  /**
   * A trial fails if so many steps in a row, at the lowest part, each have this many slow calls.
   */
  private static final int STEPS_OF_TRIAL = 10;

  private static final double HOPELESS = 0.03;

  private final Backoff nextTrial = new Backoff(4, 32);
  private double level;
  private boolean givenUp;
  private int failedSteps;

  // The step that is under way.
  private double seconds;
  private double spent;
  private double waitingSeconds;
  private double calls;
  private double slowCalls;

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

  public void advance(Reading tenant, double tickSeconds) {
    seconds += tickSeconds;
    spent += tenant.spent;
    waitingSeconds += tenant.waiting ? tickSeconds : 0;
    if (seconds >= LONGEST_STEP_SECONDS || (seconds >= STEP_SECONDS && calls >= STEP_CALLS)) {
      step(calls > 0 && !overAsked(spent, tenant.reservation * seconds, waitingSeconds / seconds));
      seconds = 0;
      spent = 0;
      waitingSeconds = 0;
      calls = 0;
      slowCalls = 0;
    }
  }

  /** From 1, for no ceiling, down to 0.7. */
  public double part() {
    return Math.max(LOWEST_PART, StrictMath.exp(level));
  }

  private void step(boolean applies) {
    givenUp = givenUp && !nextTrial.due(seconds);
    if (!applies || givenUp) {
      level = 0;
      failedSteps = 0;
      return;
    }
    double slow = slowCalls / calls;
    level = Math.max(LOWEST_LEVEL, Math.min(0, level + GAIN * (1 - slow / AIM)));
    failedSteps = part() == LOWEST_PART && slow > HOPELESS ? failedSteps + 1 : 0;
    if (failedSteps >= STEPS_OF_TRIAL) {
      givenUp = true;
      level = 0;
      nextTrial.restart();
    } else if (slow <= MISSED) {
      nextTrial.relax(seconds);
    }
  }
}

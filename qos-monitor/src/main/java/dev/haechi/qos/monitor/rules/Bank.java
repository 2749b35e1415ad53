package dev.haechi.qos.monitor.rules;

/**
 * Keeps the supply to a configured capacity. What a backlogged tenant could not be given in one
 * tick, as when the monitor was late, is made up in the next ones. Idle time is not.
 */
public final class Bank {
  /** The most that is made up, in periods of the capacity: a monitor's longest usual stall. */
  private static final double PERIODS = 0.04;

  /** How much faster than the capacity it is paid out. */
  private static final double RATE = 0.25;

  private final double capacity;
  private final double periodSeconds;
  private double tokens;

  public Bank(double capacity, double periodSeconds) {
    this.capacity = capacity;
    this.periodSeconds = periodSeconds;
  }

  /** The most tokens for a tick of this length. */
  public double allowed(double seconds) {
    return capacity * seconds + Math.min(tokens, RATE * capacity * seconds);
  }

  /** Ends a tick. What it left is made up only if somebody {@code wanted} more. */
  public void endTick(double seconds, double granted, boolean wanted) {
    double most = wanted ? PERIODS * capacity * periodSeconds : tokens;
    tokens = Math.max(0, Math.min(most, tokens + capacity * seconds - granted));
  }
}

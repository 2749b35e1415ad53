package dev.haechi.qos.monitor.rules;

/** The wait before a trial that costs others something. It doubles each time the trial fails. */
public final class Backoff {
  private final double shortestSeconds;
  private final double longestSeconds;
  private double nextSeconds;
  private double leftSeconds;

  public Backoff(double shortestSeconds, double longestSeconds) {
    this.shortestSeconds = shortestSeconds;
    this.longestSeconds = longestSeconds;
    this.nextSeconds = shortestSeconds;
  }

  /** A trial has failed. */
  public void restart() {
    leftSeconds = nextSeconds;
    nextSeconds = Math.min(longestSeconds, 2 * nextSeconds);
  }

  /** Lets time pass, and says whether the wait is over. */
  public boolean due(double seconds) {
    leftSeconds -= seconds;
    return leftSeconds <= 0;
  }

  /** Lets time pass in which all was well, which shortens the next wait. */
  public void relax(double seconds) {
    nextSeconds = Math.max(shortestSeconds, nextSeconds - 2 * seconds);
  }
}

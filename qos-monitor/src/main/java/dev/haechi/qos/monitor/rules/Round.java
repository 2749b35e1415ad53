package dev.haechi.qos.monitor.rules;

/** The ticks over which rates are judged, and what they showed. One tick is too few tokens. */
public final class Round {
  /** Ten reports of a busy client. */
  private static final int TICKS = 20;

  /** On a slow node it goes on until one token more or less is half a percent, within reason. */
  private static final double TOKENS = 200;

  private static final int LONGEST_TICKS = 200;

  /** A mean hold below this is a passing lag, and no sign of a full node. */
  private static final double SLIGHT_HOLD = 0.4;

  public double seconds;
  public double served;

  /** The hold, summed over time. */
  public double held;

  /** Whether the supply or a hold kept anybody waiting. */
  public boolean throttled;

  /** Whether a ceiling or the node's own bulk work took capacity that {@link #served} lacks. */
  public boolean understated;

  /** The tokens that tenants could not spend, while another got more than its due. */
  public double stuck;

  /** Whether others were held back for a tenant, and it is still not at pace. */
  public boolean behind;

  /** Whether a tenant that seemed crowded out has just turned out too slow by itself. */
  public boolean tooSlow;

  public boolean over(double tickSeconds) {
    double ticks = seconds / tickSeconds + 1e-6;
    return ticks >= LONGEST_TICKS || (ticks >= TICKS && served >= TOKENS);
  }

  /** Whether the node was given more than it could share out as it should. */
  public boolean congested() {
    return stuck > 0 || held > SLIGHT_HOLD * seconds;
  }

  /** What the node delivered, in tokens a second. */
  public double total() {
    return served / seconds;
  }
}

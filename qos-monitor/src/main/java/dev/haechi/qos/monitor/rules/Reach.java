package dev.haechi.qos.monitor.rules;

/**
 * How much of its share a tenant can use. One that presses and leaves tokens unspent is either
 * crowded out or too slow by itself, and only a trial tells which: more and more of its share is
 * kept from the others. If the node's total falls and the tenant gains nothing, it is bound, and
 * only the rate that it reached stays protected.
 */
public final class Reach {
  /** What a round shows about one tenant. */
  public enum Finding {
    CONTENT,
    /** It is crowded out, for all that is known. */
    CROWDED,
    /** A trial has just failed: what it cost the node says nothing about the node. */
    BOUND
  }

  private static final double FIRST_BOOST = 0.1;
  private static final double PROGRESS = 1.03;
  private static final double LEAST_LOSS = 0.015;

  /** No noise excuses a loss of more than this. */
  private static final double MOST_LOSS = 0.15;

  private final Backoff nextTrial = new Backoff(2, 16);
  private final Noise noise = new Noise();
  private double bound = Double.POSITIVE_INFINITY;
  private double protectedRate;
  private double boost = FIRST_BOOST;
  private int rounds;
  private double bestRate;
  private double totalAtBest;

  /**
   * Judges a round.
   *
   * @param starved whether it pressed, had tokens, and another tenant got more than its due
   * @param totalNoise the relative change of the node's total from round to round
   */
  public Finding endRound(
      boolean starved, double rate, double total, double totalNoise, double seconds) {
    noise.add(rate);
    if (Double.isFinite(bound) && nextTrial.due(seconds)) {
      bound = Double.POSITIVE_INFINITY;
    }
    double due = bound * Math.max(0.5, 0.99 - 2 * noise.value());
    if (!starved || rate >= due) {
      bound = rate > bound ? bound + (rate - bound) / 4 : bound;
      nextTrial.relax(Double.isFinite(bound) ? 0 : seconds);
      endTrial();
      return Finding.CONTENT;
    }
    double tolerated = Math.max(LEAST_LOSS, Math.min(MOST_LOSS, 2 * totalNoise));
    // The first round may hold the change that began it all, so the second is the baseline.
    boolean othersHaveMore = total - rate > tolerated * total;
    if (++rounds <= 2 || rate > (PROGRESS + noise.value()) * bestRate) {
      bestRate = rate;
      totalAtBest = total;
    } else if (total >= totalAtBest * (1 - tolerated) && othersHaveMore) {
      boost = Math.min(1e6, 2 * boost);
    } else {
      bound = rate;
      endTrial();
      nextTrial.restart();
      return Finding.BOUND;
    }
    protectedRate = Math.min(due, rate + Math.min(rate * boost, 2 * MOST_LOSS * totalAtBest));
    return rounds == 1 && Double.isFinite(bound) ? Finding.CONTENT : Finding.CROWDED;
  }

  /** The rate that is kept from other tenants even if this one does not use it. */
  public double protectedRate() {
    return protectedRate;
  }

  /** Gives up a trial without a finding. */
  public void endTrial() {
    protectedRate = 0;
    boost = FIRST_BOOST;
    rounds = 0;
  }
}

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

  /** What is kept at first beyond its rate, as a part of that. It doubles while nothing moves. */
  private static final double FIRST_BOOST = 0.1;

  /** A rate that rose by less has gained nothing. */
  private static final double PROGRESS = 1.03;

  /** A trial ends once it has cost this part of the node's total. */
  private static final double TOLERATED_LOSS = 0.012;

  /** The most that is kept beyond a tenant's rate, as a part of that total. */
  private static final double MOST_KEPT = 0.3;

  /** The part of its bound at which a tenant has what it can use. */
  private static final double NEARLY = 0.99;

  private final Backoff nextTrial = new Backoff(2, 16);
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
   */
  public Finding endRound(boolean starved, double rate, double total, double seconds) {
    if (Double.isFinite(bound) && nextTrial.due(seconds)) {
      bound = Double.POSITIVE_INFINITY;
    }
    double due = NEARLY * bound;
    if (!starved || rate >= due) {
      bound = rate > bound ? bound + (rate - bound) / 4 : bound;
      nextTrial.relax(Double.isFinite(bound) ? 0 : seconds);
      endTrial();
      return Finding.CONTENT;
    }
    // The first round may hold the change that began it all, so the second is the baseline,
    // and nothing is kept before its end.
    boolean othersHaveMore = total - rate > TOLERATED_LOSS * total;
    if (++rounds <= 2 || rate > PROGRESS * bestRate) {
      bestRate = rate;
      totalAtBest = total;
    } else if (total >= totalAtBest * (1 - TOLERATED_LOSS) && othersHaveMore) {
      boost = Math.min(1e6, 2 * boost);
    } else {
      bound = rate;
      endTrial();
      nextTrial.restart();
      return Finding.BOUND;
    }
    double kept = Math.min(rate * boost, MOST_KEPT * totalAtBest);
    protectedRate = rounds == 1 ? 0 : Math.min(due, rate + kept);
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

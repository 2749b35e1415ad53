package dev.haechi.qos.monitor;

/**
 * How much of its weighted share a tenant can use. One that presses and leaves tokens unspent is
 * either crowded out or too slow by itself, and only a trial tells which: more and more of its
 * share is kept from the others. If the node's total falls and the tenant gains nothing, it is
 * bound, and only the rate that it reached stays protected.
 */
final class Reach {
  private static final double FIRST_BOOST = 0.1;
  private static final double PROGRESS = 1.03;
  private static final double LEAST_LOSS = 0.015;
  private static final int STRIKES = 2;
  private static final int ROUNDS_BELOW_BOUND = 8;

  private final Backoff nextTrial = new Backoff(2, 16);
  private double bound = Double.POSITIVE_INFINITY;
  private double protectedRate;
  private double boost;
  private double bestRate;
  private double totalAtBest;
  private int strikes;

  /**
   * Judges a round.
   *
   * @param starved whether it pressed, had tokens, and another tenant got more than its due
   * @param noise the relative change of the node's total from round to round
   * @return whether it is being crowded out, for all that is known
   */
  boolean endRound(boolean starved, double rate, double total, double noise, double seconds) {
    if (Double.isFinite(bound) && nextTrial.due(seconds)) {
      bound = Double.POSITIVE_INFINITY;
    }
    if (Double.isFinite(bound)) {
      return keepBound(starved, rate, noise);
    }
    if (!starved) {
      protectedRate = 0;
      boost = 0;
      strikes = 0;
      nextTrial.relax(seconds);
      return false;
    }
    if (boost == 0 || rate > PROGRESS * bestRate) {
      boost = Math.max(boost, FIRST_BOOST);
      bestRate = rate;
      totalAtBest = total;
      strikes = 0;
    } else if (total >= totalAtBest * (1 - Math.max(LEAST_LOSS, 2 * noise))) {
      boost = Math.min(1e6, 2 * boost);
    } else if (++strikes >= STRIKES) {
      bound = rate;
      protectedRate = 0;
      boost = 0;
      strikes = 0;
      nextTrial.restart();
      return false;
    }
    protectedRate = rate * (1 + boost);
    return true;
  }

  /** The rate that is kept from other tenants even if this one does not use it. */
  double protectedRate() {
    return protectedRate;
  }

  private boolean keepBound(boolean starved, double rate, double noise) {
    double due = bound * Math.max(0.5, 0.99 - 2 * noise);
    if (!starved || rate >= due) {
      bound = Math.max(bound, bound + (rate - bound) / 4);
      protectedRate = 0;
      strikes = 0;
      return false;
    }
    if (++strikes >= ROUNDS_BELOW_BOUND) {
      bound = rate;
      strikes = 0;
    }
    protectedRate = due;
    return true;
  }
}

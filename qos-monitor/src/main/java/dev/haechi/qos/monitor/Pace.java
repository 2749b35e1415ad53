package dev.haechi.qos.monitor;

/**
 * How far a backlogged tenant is behind its reservation. Tokens that it is owed, holds and has not
 * spent are lag: the node is not getting to it, and best-effort tokens are held back until it does.
 * If even a full hold does not bring it up to pace, only a part of what it reached is protected
 * until the next trial.
 */
final class Pace {
  /** A lag of this many ticks is the noise of reporting. */
  private static final double LAG_TOLERATED = 2;

  /** Over this many more ticks of lag, the hold grows from nothing to everything. */
  private static final double LAG_TO_FULL_HOLD = 30;

  private static final double MOST_OWED_TICKS = 60;
  private static final double MOST_AHEAD_TICKS = 20;
  private static final double FULL_HOLD = 0.8;
  private static final int ROUNDS_OF_TRIAL = 4;
  private static final double PROTECTED_PART = 0.75;

  private final double tickSeconds;
  private final Backoff nextTrial = new Backoff(0.25, 8);
  private double reachable = Double.POSITIVE_INFINITY;
  private double owed;
  private double lag;

  /** The most that one tick lately saw it spend: a large operation pays for a long time ahead. */
  private double lump;

  private double unreportedSeconds;
  private double hold;
  private double rateBeforeHold;
  private int heldRounds;
  private double lastRate;
  private double rateAtDrain;
  private int roundsSinceDrain;
  private boolean content;

  Pace(double tickSeconds) {
    this.tickSeconds = tickSeconds;
  }

  /** Advances by one tick. Time counts only once a report covers it. */
  void advance(Tenant tenant, double seconds, double credit) {
    double perTick = Math.min(tenant.reservation, reachable) * tickSeconds;
    unreportedSeconds += seconds;
    if (tenant.waiting && content) {
      forget();
    }
    if (!tenant.backlogged || perTick == 0) {
      rateAtDrain = hold > 0 ? lastRate : rateAtDrain;
      owed = 0;
      lag = 0;
      hold = 0;
      unreportedSeconds = 0;
      return;
    }
    double step = -tenant.served;
    if (tenant.fresh) {
      step += perTick * unreportedSeconds / tickSeconds;
      unreportedSeconds = 0;
    }
    lump = Math.max(tenant.spent, lump * (1 - seconds));
    double most = MOST_OWED_TICKS * perTick + 2;
    double least = -Math.max(MOST_AHEAD_TICKS * perTick, lump);
    owed = Math.max(least, Math.min(most, owed + step));
    // One that waits has spent all that reached it, so only the supply can have kept it behind.
    lag = Math.max(least, Math.min(tenant.waiting ? 0 : most, lag + step));
    // Two tokens: one being spent, and one that was just granted.
    double lagTicks = (Math.min(lag, credit) - 2) / perTick;
    hold = Math.max(0, Math.min(1, (lagTicks - LAG_TOLERATED) / LAG_TO_FULL_HOLD));
  }

  /** What was got ahead in one period does not count for the next. */
  void beginPeriod() {
    owed = Math.max(0, owed);
  }

  /**
   * Judges a round.
   *
   * @param nodeHold the mean hold on the node during the round
   */
  void endRound(Tenant tenant, double rate, double nodeHold, double seconds) {
    noteDrain(tenant, rate);
    if (Double.isFinite(reachable)) {
      reachable = Math.max(reachable, PROTECTED_PART * rate);
      if (nextTrial.due(seconds)
          || reachable >= tenant.reservation
          || (rate == 0 && !tenant.backlogged)) {
        forget();
      }
    } else if (hold == 0 && rate >= tenant.reservation) {
      nextTrial.relax(seconds);
    }
    boolean behind = rate > 0 && rate < Math.min(tenant.reservation, reachable);
    if (hold < FULL_HOLD || nodeHold < FULL_HOLD || !behind) {
      heldRounds = 0;
      rateBeforeHold = nodeHold < FULL_HOLD / 2 || rateBeforeHold == 0 ? rate : rateBeforeHold;
      return;
    }
    boolean helped = Math.abs(rate - rateBeforeHold) > 0.02 * rate;
    if (++heldRounds >= ROUNDS_OF_TRIAL || !helped) {
      settleFor(rate);
    }
  }

  /**
   * Whether it was lately found to want no more than it gets, though it is often in an operation.
   */
  boolean content() {
    return content;
  }

  /** The tokens that it should have spent and has not. */
  double owed() {
    return owed;
  }

  /** The part of the best-effort tokens that should be held back for this tenant. */
  double hold() {
    return hold;
  }

  /**
   * A tenant whose queue emptied under a hold, and that goes on at the same rate, is fed from
   * outside at less than its reservation. One that stops was a burst that has ended.
   */
  private void noteDrain(Tenant tenant, double rate) {
    if (rateAtDrain > 0 && ++roundsSinceDrain >= 2) {
      if (rate > rateAtDrain / 2 && rate < tenant.reservation && !tenant.waiting) {
        settleFor(rate);
        content = true;
      }
      rateAtDrain = 0;
      roundsSinceDrain = 0;
    }
    lastRate = rate;
  }

  private void settleFor(double rate) {
    reachable = PROTECTED_PART * rate;
    owed = 0;
    lag = 0;
    heldRounds = 0;
    nextTrial.restart();
  }

  private void forget() {
    reachable = Double.POSITIVE_INFINITY;
    content = false;
  }
}

package dev.haechi.qos.monitor;

/**
 * How far a backlogged tenant is behind its reservation. What it falls behind while it has tokens
 * in hand is lag: the node is not getting to it, and best-effort tokens are held back until it
 * does. If even a full hold does not bring it up to pace, it holds nobody back until the next
 * trial.
 */
final class Pace {
  /** A lag of this many ticks is the noise of reporting. */
  private static final double LAG_TOLERATED = 1;

  /** Over this many more ticks of lag, the hold grows from nothing to everything. */
  private static final double LAG_TO_FULL_HOLD = 30;

  /** Tokens that are no lag at any rate: one being spent, and one that was just granted. */
  private static final double SLACK = 2;

  private static final double MOST_OWED_TICKS = 60;
  private static final double MOST_AHEAD_TICKS = 20;
  private static final double FULL_HOLD = 0.8;
  private static final double AT_PACE = 0.97;
  private static final int ROUNDS_OF_TRIAL = 5;
  private static final double STEADY = 0.01;
  private static final double SPED_UP = 1.5;

  private final double tickSeconds;
  private final Backoff nextTrial = new Backoff(0.5, 8);
  private boolean tooSlow;
  private double owed;
  private double lag;
  private double hold;
  private double unreportedSeconds;

  /** The most that one tick lately saw it spend: a large operation pays for a long time ahead. */
  private double lump;

  private double rateUnderHold;
  private double recentRate;
  private int heldRounds;

  Pace(double tickSeconds) {
    this.tickSeconds = tickSeconds;
  }

  /** Advances by one tick. Time counts only once a report covers it. */
  void advance(Tenant tenant, double seconds, double credit) {
    double perTick = tenant.reservation * tickSeconds;
    if (!tenant.backlogged || tooSlow || perTick == 0) {
      forgive();
      return;
    }
    unreportedSeconds += seconds;
    double step = -tenant.served;
    if (tenant.fresh) {
      step += perTick * unreportedSeconds / tickSeconds;
      unreportedSeconds = 0;
    }
    lump = Math.max(tenant.spent, lump * (1 - seconds));
    double most = MOST_OWED_TICKS * perTick + SLACK;
    double least = -Math.max(MOST_AHEAD_TICKS * perTick, lump);
    owed = Math.max(least, Math.min(most, owed + step));
    // One that waits has spent all that reached it, so only the supply can have kept it behind.
    lag = Math.max(least, Math.min(tenant.waiting ? 0 : most, lag + step));
    double lagTicks = credit > SLACK ? (lag - SLACK) / perTick : 0;
    hold = Math.max(0, Math.min(1, (lagTicks - LAG_TOLERATED) / LAG_TO_FULL_HOLD));
  }

  /** What was got ahead in one period does not count for the next. */
  void beginPeriod() {
    owed = Math.max(0, owed);
  }

  /**
   * Judges a round.
   *
   * @param nodeHold the mean hold during the round, or 0 if it kept nobody waiting
   * @return whether others are held back for it and it is still not at pace
   */
  boolean endRound(Tenant tenant, double rate, double nodeHold, double seconds) {
    if (tooSlow) {
      // One that has sped up, as code does once it is compiled, need not wait for its next trial.
      recentRate += (rate - recentRate) / 4;
      tooSlow =
          !nextTrial.due(seconds)
              && recentRate < Math.min(tenant.reservation, SPED_UP * rateUnderHold);
      return false;
    }
    if (hold == 0 && rate >= tenant.reservation) {
      nextTrial.relax(seconds);
    }
    boolean behind = hold > 0 && rate < AT_PACE * tenant.reservation;
    if (!behind || rate == 0 || hold < FULL_HOLD || nodeHold < FULL_HOLD) {
      heldRounds = 0;
      rateUnderHold = 0;
      return behind;
    }
    boolean hopeless = Math.max(rate, rateUnderHold) < tenant.reservation / 2;
    boolean steady = Math.abs(rate - rateUnderHold) < STEADY * rate;
    rateUnderHold = Math.max(rate, rateUnderHold);
    heldRounds++;
    if (heldRounds >= ROUNDS_OF_TRIAL || (heldRounds >= 2 && (hopeless || steady))) {
      tooSlow = true;
      recentRate = rate;
      heldRounds = 0;
      nextTrial.restart();
      forgive();
    }
    return true;
  }

  /** The tokens that it should have spent and has not. */
  double owed() {
    return owed;
  }

  /** The part of the best-effort tokens that should be held back for this tenant. */
  double hold() {
    return hold;
  }

  private void forgive() {
    owed = 0;
    lag = 0;
    hold = 0;
    unreportedSeconds = 0;
  }
}

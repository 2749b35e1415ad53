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
  private double unreportedSeconds;
  private double hold;
  private double rateBeforeHold;
  private int heldRounds;

  Pace(double tickSeconds) {
    this.tickSeconds = tickSeconds;
  }

  /** Advances by one tick. Time counts only once a report covers it. */
  void advance(Tenant tenant, double seconds, double credit) {
    double perTick = Math.min(tenant.reservation, reachable) * tickSeconds;
    unreportedSeconds += seconds;
    if (!tenant.backlogged || perTick == 0) {
      owed = 0;
      hold = 0;
      unreportedSeconds = tenant.fresh || tenant.share.idle() ? 0 : unreportedSeconds;
      return;
    }
    if (tenant.fresh) {
      owed += perTick * unreportedSeconds / tickSeconds;
      unreportedSeconds = 0;
    }
    owed -= tenant.served;
    owed = Math.max(-MOST_AHEAD_TICKS * perTick, Math.min(MOST_OWED_TICKS * perTick + 2, owed));
    // Two tokens: one being spent, and one that was just granted.
    double lagTicks = (Math.min(owed, credit) - 2) / perTick;
    // The tokens of one that waits are still on their way to it.
    hold =
        tenant.waiting
            ? 0
            : Math.max(0, Math.min(1, (lagTicks - LAG_TOLERATED) / LAG_TO_FULL_HOLD));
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
    if (Double.isFinite(reachable)) {
      reachable = Math.max(reachable, PROTECTED_PART * rate);
      if (nextTrial.due(seconds) || reachable >= tenant.reservation) {
        reachable = Double.POSITIVE_INFINITY;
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
      reachable = PROTECTED_PART * rate;
      owed = 0;
      heldRounds = 0;
      nextTrial.restart();
    }
  }

  /** The tokens that it should have spent and has not. */
  double owed() {
    return owed;
  }

  /** The part of the best-effort tokens that should be held back for this tenant. */
  double hold() {
    return hold;
  }
}

package dev.haechi.qos.monitor.rules;

/**
 * How far a backlogged tenant is behind its reservation. What it falls behind while it has tokens
 * in hand is lag: the node is not getting to it, and best-effort tokens are held back until it
 * does. If even a full hold does not bring it up to pace, then until the next trial it is kept to a
 * little less than it reached, or, if that was nowhere near, holds nobody back.
 */
public final class Hold {
  /** A lag of this many ticks is the noise of reporting. */
  private static final double LAG_TOLERATED = 1;

  /** Over this many more ticks of lag, the hold grows from nothing to everything. */
  private static final double LAG_TO_FULL_HOLD = 20;

  /**
   * Late in a period there is less time to catch up, so this part of what is left is a full hold.
   */
  private static final double PART_OF_TIME_LEFT = 0.125;

  private static final double LEAST_LAG_TO_FULL_HOLD = 2;

  /** Tokens that are no lag at any rate: one being spent, and one that was just granted. */
  private static final double SLACK = 2;

  /** With less than this of its reservation in hand, a tenant has only its latest grants. */
  private static final double IN_HAND_TICKS = 2;

  /** What a tenant may be owed from earlier periods. The present one's shortfall has no bound. */
  private static final double MOST_OWED_TICKS = 60;

  /** What it got ahead makes up for a later lag of at most this. */
  private static final double MOST_AHEAD_TICKS = 20;

  /** A round counts for a trial if the hold was at least this, and the tenant still not at pace. */
  private static final double FULL_HOLD = 0.8;

  private static final double AT_PACE = 0.97;

  /** A trial fails after so many rounds, or as soon as two differ by less than {@link #STEADY}. */
  private static final int ROUNDS_OF_TRIAL = 5;

  private static final double STEADY = 0.01;

  /** At so many times its rate in a failed trial, a tenant is tried again at once. */
  private static final double SPED_UP = 1.5;

  /** Of its best rate under a full hold, the part that a tenant that is too slow is kept to. */
  private static final double WITHIN_REACH = 0.85;

  /** A tenant that was at pace this recently is not too slow: more likely the host has stalled. */
  private static final double PROVEN_SECONDS = 0.5;

  private final double tickSeconds;
  private final Backoff nextTrial = new Backoff(0.5, 8);

  /** The most that others are held back for. Finite from a failed trial until the next. */
  private double reach = Double.POSITIVE_INFINITY;

  private double owed;
  private double shortInPeriod;

  /** What it lost in this period while it counted as too slow. It is owed again once it is not. */
  private double waived;

  private double lag;
  private double hold;
  private double urgentHold;
  private double unreportedSeconds;

  private double rateUnderHold;
  private double rateInFailedTrial;
  private double recentRate;
  private double sinceAtPaceSeconds = PROVEN_SECONDS;
  private int heldRounds;

  public Hold(double tickSeconds) {
    this.tickSeconds = tickSeconds;
  }

  /**
   * Advances by one tick. Time counts only once a report covers it.
   *
   * @param leftSeconds what is left of the period
   */
  public void advance(Reading tenant, double seconds, double leftSeconds) {
    double credit = tenant.credit;
    double perTick = target(tenant) * tickSeconds;
    if (!tenant.backlogged || perTick == 0) {
      forgive();
      return;
    }
    unreportedSeconds += seconds;
    double step = -tenant.served;
    if (tenant.fresh) {
      step += perTick * unreportedSeconds / tickSeconds;
      waived += (tenant.reservation - target(tenant)) * unreportedSeconds;
      unreportedSeconds = 0;
    }
    shortInPeriod += step;
    double most = MOST_OWED_TICKS * perTick + SLACK;
    double least = -MOST_AHEAD_TICKS * perTick;
    owed = Math.max(least, Math.min(Math.max(most, shortInPeriod), owed + step));
    // Of one that has spent all that reached it, only the supply can have kept it behind.
    boolean supplied = !tenant.waiting && credit > SLACK + IN_HAND_TICKS * perTick;
    lag = Math.max(least, Math.min(supplied ? most : 0, lag + step));
    hold = Math.min(1, excessTicks(lag, perTick) / LAG_TO_FULL_HOLD);
    double lateTicks =
        Math.max(LEAST_LAG_TO_FULL_HOLD, PART_OF_TIME_LEFT * leftSeconds / tickSeconds);
    // Near the end, all that it is owed and holds unspent counts, whatever first set it back.
    double unspent = supplied && lateTicks < LAG_TO_FULL_HOLD ? Math.min(owed, credit) : lag;
    double urgentTicks = Math.min(excessTicks(unspent, perTick), shortInPeriod / perTick);
    urgentHold = Math.max(hold, Math.min(1, urgentTicks / lateTicks));
  }

  /** What was got ahead in one period does not count for the next. */
  public void beginPeriod() {
    owed = Math.max(0, owed);
    shortInPeriod = 0;
    waived = 0;
  }

  /**
   * Judges a round.
   *
   * @param nodeHold the mean hold during the round, or 0 if it kept nobody waiting
   * @return whether others are held back for it and it is still not at pace
   */
  public boolean endRound(Reading tenant, double rate, double nodeHold, double seconds) {
    recentRate += (rate - recentRate) / 4;
    sinceAtPaceSeconds = rate >= AT_PACE * tenant.reservation ? 0 : sinceAtPaceSeconds + seconds;
    if (Double.isFinite(reach)) {
      // One that has sped up, as code does once it is compiled, need not wait for its next trial.
      if (nextTrial.due(seconds)
          || recentRate >= Math.min(tenant.reservation, SPED_UP * rateInFailedTrial)) {
        reach = Double.POSITIVE_INFINITY;
      }
    } else if (hold == 0 && rate >= tenant.reservation) {
      nextTrial.relax(seconds);
    }
    if (waived > 0 && Double.isInfinite(reach) && rate >= AT_PACE * tenant.reservation) {
      owed += waived;
      shortInPeriod = Math.max(shortInPeriod, owed);
      waived = 0;
    }
    boolean behind = hold > 0 && rate < AT_PACE * target(tenant);
    if (behind && rate > 0 && hold >= FULL_HOLD && nodeHold >= FULL_HOLD) {
      goOnWithTrial(tenant, rate);
    } else {
      heldRounds = 0;
      rateUnderHold = 0;
    }
    return behind;
  }

  /** The tokens that it should have spent and has not. */
  public double owed() {
    return owed;
  }

  /** The part of the best-effort tokens that should be held back for this tenant. */
  public double part() {
    return urgentHold;
  }

  private void goOnWithTrial(Reading tenant, double rate) {
    boolean steady = Math.abs(rate - rateUnderHold) < STEADY * rate;
    rateUnderHold = Math.max(rate, rateUnderHold);
    boolean hopeless = rateUnderHold < tenant.reservation / 2;
    boolean over = ++heldRounds >= ROUNDS_OF_TRIAL || (heldRounds >= 2 && (hopeless || steady));
    if (over && sinceAtPaceSeconds >= PROVEN_SECONDS) {
      if (Double.isInfinite(reach)) {
        nextTrial.restart();
      }
      reach = hopeless ? 0 : WITHIN_REACH * rateUnderHold;
      rateInFailedTrial = rateUnderHold;
      recentRate = rate;
      heldRounds = 0;
      rateUnderHold = 0;
      waived += Math.max(0, Math.min(owed, shortInPeriod));
      forgive();
    }
  }

  private static double excessTicks(double tokens, double perTick) {
    return Math.max(0, (tokens - SLACK) / perTick - LAG_TOLERATED);
  }

  private double target(Reading tenant) {
    return Math.min(tenant.reservation, reach);
  }

  private void forgive() {
    owed = 0;
    lag = 0;
    hold = 0;
    urgentHold = 0;
    unreportedSeconds = 0;
  }
}

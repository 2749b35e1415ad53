package dev.haechi.qos.monitor.rules;

/**
 * The rate at which the node hands out tokens. A node that is given more than it can do shares
 * itself out by threads or connections, so weights hold only if the supply is just under what it
 * delivers. After each round:
 *
 * <pre>
 * somebody is crowded out        supply = just under what the node delivered
 * else, somebody waited for it   supply = (1 + growth) * supply, and the growth doubles
 * else                           supply = at least what the node is known to deliver
 * </pre>
 */
public final class Supply {
  /** The first step up: half of the step down. */
  private static final double FIRST_GROWTH = 0.0025;

  /** Just under what the node delivers. What is cut may lie idle, and 1% may be lost in all. */
  private static final double JUST_UNDER = 0.995;

  /** Above this mean hold, a round that left a tenant behind shows the hold and not the node. */
  private static final double DISTORTING_HOLD = 0.15;

  /** What the node delivers is the best of so many rounds, and of fewer while it is crowded. */
  private static final int REMEMBERED_ROUNDS = 10;

  private static final int RECENT_ROUNDS = 3;

  /**
   * What a tick leaves is handed out later, up to so many ticks' worth. Clients report every few
   * ticks, so their room comes in lumps.
   */
  private static final double CARRIED_TICKS = 4;

  private final double[] totals = new double[REMEMBERED_ROUNDS];
  private long rounds;
  private long congestedRound = -REMEMBERED_ROUNDS;
  private boolean recovering;
  private double rate;
  private double growth = FIRST_GROWTH;
  private double carried;

  public Supply(double firstRate) {
    this.rate = firstRate;
  }

  /** Tokens a second. */
  public double rate() {
    return rate;
  }

  /** The tokens for a tick of this length. */
  public double tokens(double seconds) {
    return rate * seconds + carried;
  }

  /** Ends a tick in which so many tokens were on offer that nobody had room for. */
  public void endTick(double left, double tickSeconds) {
    carried = Double.isFinite(left) ? Math.min(left, CARRIED_TICKS * tickSeconds * rate) : 0;
  }

  /** Whether a round shows a hold and not the node. */
  public static boolean distorted(Round round) {
    return round.behind && round.throttled && round.held >= DISTORTING_HOLD * round.seconds;
  }

  /**
   * Applies the law to a round that has ended. Those that were held back take a round to get going
   * again, so the one after a distorted round does not count either.
   *
   * @return whether the round counted
   */
  public boolean endRound(Round round, double estimate) {
    boolean counts = !recovering && !distorted(round);
    recovering = distorted(round);
    growth = recovering ? FIRST_GROWTH : growth;
    if (counts) {
      totals[(int) (++rounds % REMEMBERED_ROUNDS)] = round.total();
      adjust(round, estimate);
      rate = Math.max(1, rate);
    }
    return counts;
  }

  private void adjust(Round round, double estimate) {
    if (round.tooSlow) {
      rate = Math.max(rate, Math.max(best(REMEMBERED_ROUNDS), estimate));
      congestedRound = rounds - REMEMBERED_ROUNDS;
    } else if (round.congested()) {
      // A hold makes its own room, so only tokens that are stuck call for a cut.
      rate = round.stuck > 0 ? JUST_UNDER * best(RECENT_ROUNDS) : best(REMEMBERED_ROUNDS);
      growth = FIRST_GROWTH;
      congestedRound = rounds;
    } else {
      // Soon after congestion, the last period's estimate may be out of date.
      boolean recent = rounds - congestedRound < REMEMBERED_ROUNDS;
      double known = Math.max(round.total(), estimate);
      rate = Math.max(rate, recent ? best(REMEMBERED_ROUNDS) : known);
      if (round.throttled) {
        rate = Math.min(rate * (1 + growth), 2 * known);
        growth = Math.min(1, 2 * growth);
      }
    }
  }

  private double best(int count) {
    double most = 0;
    for (int age = 0; age < count; age++) {
      most = Math.max(most, totals[Math.floorMod(rounds - age, REMEMBERED_ROUNDS)]);
    }
    return most;
  }
}

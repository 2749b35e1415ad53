package dev.haechi.qos.monitor;

import java.util.List;

/**
 * The rate at which the node hands out tokens. Like a congestion window, it creeps up while tenants
 * wait for tokens and nobody is crowded out, and falls to just under what the node delivers when
 * somebody is. It is judged in rounds of 20 ticks, or of 200 tokens on a slow node.
 */
final class Throttle {
  private static final int ROUND_TICKS = 20;
  private static final int LONGEST_ROUND_TICKS = 200;
  private static final double ROUND_TOKENS = 200;
  private static final double FIRST_GROWTH = 0.0025;
  private static final double LARGEST_CUT = 0.01;
  private static final double LOWEST_PART = 0.9;

  /**
   * Above this mean hold, a round that helped nobody up to pace shows the hold and not the node.
   */
  private static final double DISTORTING_HOLD = 0.15;

  /** Those that were held back take this many rounds to get going again. */
  private static final int ROUNDS_TO_RECOVER = 1;

  private static final int ROUNDS_OF_SHORTAGE = 200;
  private static final int RECENT_ROUNDS = 3;
  private static final int REMEMBERED_ROUNDS = 10;

  private final MonitorSettings settings;
  private final Estimate estimate;
  private final Noise noise = new Noise();
  private final double[] totals = new double[REMEMBERED_ROUNDS];
  private long rounds;
  private long congestedRound = -REMEMBERED_ROUNDS;
  private long shortRound = Long.MIN_VALUE;
  private int distortedRounds;
  private double rate;
  private double growth = FIRST_GROWTH;
  private double uncontendedSeconds;
  private double bestOfPeriod;

  // The round that is under way.
  private double seconds;
  private double served;
  private double heldSeconds;
  private boolean throttled;

  // What the last round showed about the tenants.
  private double stuck;
  private double promised;
  private boolean behind;
  private boolean crowdedShort;
  private boolean trialFailed;

  Throttle(MonitorSettings settings, Estimate estimate) {
    this.settings = settings;
    this.estimate = estimate;
    this.rate = estimate.value();
  }

  /**
   * Tokens a second. While a tenant lags, it is a little less than the node has lately delivered.
   */
  double rate(double hold) {
    double delivered = best(REMEMBERED_ROUNDS);
    return hold > 0 && delivered > 0 ? Math.min(rate, (1 - LARGEST_CUT) * delivered) : rate;
  }

  /** Whether a whole period has passed in which nobody waited for the supply or was crowded out. */
  boolean uncontended() {
    return uncontendedSeconds >= settings.periodSeconds();
  }

  /** The best total of any round since the last call. */
  double takeBestOfPeriod() {
    double best = bestOfPeriod;
    bestOfPeriod = 0;
    return best;
  }

  /** Notes a tick, and judges the round if it is over. */
  void endTick(
      double tickSeconds, double tickServed, double hold, boolean waited, List<Tenant> awake) {
    seconds += tickSeconds;
    served += tickServed;
    heldSeconds += hold * tickSeconds;
    throttled |= waited;
    uncontendedSeconds = waited || hold > 0 ? 0 : uncontendedSeconds + tickSeconds;
    double ticks = seconds / settings.tickSeconds() + 1e-6;
    if (ticks >= LONGEST_ROUND_TICKS || (ticks >= ROUND_TICKS && served >= ROUND_TOKENS)) {
      double total = served / seconds;
      judgeTenants(awake, total);
      if (behind && throttled && heldSeconds >= DISTORTING_HOLD * seconds) {
        distortedRounds = ROUNDS_TO_RECOVER;
        for (int i = 0; i < awake.size(); i++) {
          awake.get(i).share.reach.endTrial();
        }
      } else if (--distortedRounds < 0) {
        distortedRounds = 0;
        adjust(total);
      }
      seconds = 0;
      served = 0;
      heldSeconds = 0;
      throttled = false;
    }
  }

  private void adjust(double total) {
    totals[(int) (++rounds % REMEMBERED_ROUNDS)] = total;
    bestOfPeriod = Math.max(bestOfPeriod, total);
    noise.add(total);
    double firstGrowth = Math.max(FIRST_GROWTH, noise.value() / 4);
    if (trialFailed) {
      rate = Math.max(rate, Math.max(best(REMEMBERED_ROUNDS), estimate.value()));
      congestedRound = rounds - REMEMBERED_ROUNDS;
    } else if (stuck > 0 || heldSeconds > 0) {
      // The cut makes room for a part of the tokens that crowded tenants could not spend.
      double cut = Math.min(LARGEST_CUT, stuck / 4 / Math.max(1, served));
      double delivered = best(stuck > 0 ? RECENT_ROUNDS : REMEMBERED_ROUNDS);
      rate = Math.max(LOWEST_PART * delivered, (1 - cut) * Math.min(rate, delivered));
      growth = firstGrowth;
      uncontendedSeconds = 0;
      congestedRound = rounds;
    } else {
      // Soon after congestion, the last period's estimate may be out of date.
      boolean recent = rounds - congestedRound < REMEMBERED_ROUNDS;
      double known = Math.max(total, estimate.value());
      rate = Math.max(rate, recent ? best(REMEMBERED_ROUNDS) : known);
      if (throttled) {
        rate = Math.min(rate * (1 + growth), 2 * known);
        growth = Math.min(1, 2 * Math.max(growth, firstGrowth));
      }
    }
    if (trialFailed) {
      shortRound = Long.MIN_VALUE;
    } else if (crowdedShort && rate <= promised) {
      shortRound = rounds;
    }
    // Only a tenant that is short of its own reservation can show that others must be too.
    rate = Math.max(Math.max(1, rate), shortRound >= rounds - ROUNDS_OF_SHORTAGE ? 0 : promised);
    estimate.endRound(served, seconds, throttled && stuck == 0 && !trialFailed);
  }

  private void judgeTenants(List<Tenant> awake, double total) {
    double highest = Double.NEGATIVE_INFINITY;
    for (int i = 0; i < awake.size(); i++) {
      highest = Math.max(highest, standing(awake.get(i), 0.97));
    }
    stuck = 0;
    promised = 0;
    crowdedShort = false;
    behind = false;
    trialFailed = false;
    for (int i = 0; i < awake.size(); i++) {
      Tenant tenant = awake.get(i);
      Share share = tenant.share;
      double tenantRate = share.roundServed / seconds;
      boolean starved =
          !share.roundRested
              && !share.roundWaited
              && tenantRate > 0
              && share.hoards(tenantRate)
              && (throttled || standing(tenant, 1) < highest);
      Reach.Finding finding =
          share.reach.endRound(starved, tenantRate, total, noise.value(), seconds);
      stuck += finding == Reach.Finding.CROWDED ? share.credit() : 0;
      crowdedShort |= finding == Reach.Finding.CROWDED && tenantRate < tenant.reservation;
      promised += share.roundWaited ? tenant.reservation : Math.min(tenant.reservation, tenantRate);
      trialFailed |= finding == Reach.Finding.BOUND;
      behind |=
          share.pace.endRound(tenant, tenantRate, throttled ? heldSeconds / seconds : 0, seconds);
      share.roundServed = 0;
      share.roundWaited = false;
      share.roundRested = false;
    }
  }

  /**
   * Orders tenants by how well they are served: from -1 to 0 on the way to the reservation, and
   * beyond it by rate for each unit of weight.
   */
  private double standing(Tenant tenant, double discount) {
    double tenantRate = discount * tenant.share.roundServed / seconds;
    return tenantRate < tenant.reservation
        ? tenantRate / tenant.reservation - 1
        : tenantRate / tenant.weight();
  }

  /** The best total of so many of the latest rounds. */
  private double best(int count) {
    double most = 0;
    for (int age = 0; age < count; age++) {
      most = Math.max(most, totals[Math.floorMod(rounds - age, REMEMBERED_ROUNDS)]);
    }
    return most;
  }
}

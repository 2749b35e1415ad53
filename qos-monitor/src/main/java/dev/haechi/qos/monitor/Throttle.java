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
  private static final double LARGEST_CUT = 0.02;
  private static final double DEEPEST_CUT = 0.9;
  private static final int RECENT_ROUNDS = 3;
  private static final int REMEMBERED_ROUNDS = 10;

  private final MonitorSettings settings;
  private final Estimate estimate;
  private final double[] totals = new double[REMEMBERED_ROUNDS];
  private long rounds;
  private long congestedRound = -REMEMBERED_ROUNDS;
  private double rate;
  private double growth = FIRST_GROWTH;
  private double noise;
  private double bestOfPeriod;
  private double uncontendedSeconds;

  private double seconds;
  private double served;
  private double heldSeconds;
  private boolean throttled;
  private boolean lagged;

  Throttle(MonitorSettings settings, Estimate estimate) {
    this.settings = settings;
    this.estimate = estimate;
    this.rate = estimate.value();
  }

  /** Tokens a second. While a tenant lags, it is no more than the node has lately delivered. */
  double rate(double hold) {
    return hold > 0 && delivered() > 0
        ? Math.min(rate, (1 - LARGEST_CUT) * best(REMEMBERED_ROUNDS))
        : rate;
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
    lagged |= hold > 0;
    uncontendedSeconds = waited || hold > 0 ? 0 : uncontendedSeconds + tickSeconds;
    double ticks = seconds / settings.tickSeconds() + 1e-6;
    if (ticks >= LONGEST_ROUND_TICKS || (ticks >= ROUND_TICKS && served >= ROUND_TOKENS)) {
      endRound(awake);
    }
  }

  private void endRound(List<Tenant> awake) {
    double total = served / seconds;
    double before = totals[(int) (rounds++ % REMEMBERED_ROUNDS)];
    totals[(int) (rounds % REMEMBERED_ROUNDS)] = total;
    bestOfPeriod = Math.max(bestOfPeriod, total);
    double stuck = judgeTenants(awake, total);
    boolean crowded = stuck > 0;
    if (total > 0 && before > 0) {
      // A step in the load is not noise, so one round can only add a little.
      double change = Math.abs(total - before) / Math.max(total, before);
      noise += (Math.min(change, 2 * noise + 0.01) - noise) / 8;
    }
    if (crowded || lagged) {
      // The cut makes room for a part of the tokens that crowded tenants could not spend.
      double cut = Math.min(LARGEST_CUT, stuck / 4 / Math.max(1, served));
      double delivered = crowded ? delivered() : best(REMEMBERED_ROUNDS);
      rate = Math.max(DEEPEST_CUT * delivered, (1 - cut) * Math.min(rate, delivered));
      growth = FIRST_GROWTH;
      uncontendedSeconds = 0;
      congestedRound = rounds;
    } else {
      // Soon after congestion, the last period's estimate may be out of date.
      boolean recent = rounds - congestedRound < REMEMBERED_ROUNDS;
      rate = Math.max(rate, recent ? best(REMEMBERED_ROUNDS) : Math.max(total, estimate.value()));
      if (throttled) {
        rate = Math.min(rate * (1 + growth), 2 * Math.max(total, estimate.value()));
        growth = Math.min(1, 2 * growth);
      }
    }
    rate = Math.max(1, rate);
    estimate.endRound(served, seconds, throttled);
    seconds = 0;
    served = 0;
    heldSeconds = 0;
    throttled = false;
    lagged = false;
  }

  /** Returns the tokens in the hands of tenants that are crowded out. */
  private double judgeTenants(List<Tenant> awake, double total) {
    double highest = Double.NEGATIVE_INFINITY;
    for (int i = 0; i < awake.size(); i++) {
      highest = Math.max(highest, standing(awake.get(i), 0.97));
    }
    double stuck = 0;
    for (int i = 0; i < awake.size(); i++) {
      Tenant tenant = awake.get(i);
      Share share = tenant.share;
      double tenantRate = share.roundServed / seconds;
      boolean starved =
          !share.roundRested
              && !share.roundWaited
              && tenantRate > 0
              && !share.pace.content()
              && share.hoards(tenantRate)
              && (throttled || standing(tenant, 1) < highest);
      if (share.reach.endRound(starved, tenantRate, total, noise, seconds)) {
        stuck += share.credit();
      }
      share.pace.endRound(tenant, tenantRate, heldSeconds / seconds, seconds);
      share.roundServed = 0;
      share.roundWaited = false;
      share.roundRested = false;
    }
    return stuck;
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

  private double delivered() {
    return best(RECENT_ROUNDS);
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

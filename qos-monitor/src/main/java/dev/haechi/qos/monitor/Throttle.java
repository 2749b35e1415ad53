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
  private static final double CUT = 0.98;
  private static final double DEEPEST_CUT = 0.9;
  private static final int REMEMBERED_ROUNDS = 3;

  private final MonitorSettings settings;
  private final Estimate estimate;
  private final double[] totals = new double[REMEMBERED_ROUNDS];
  private long rounds;
  private double rate;
  private double growth = FIRST_GROWTH;
  private double noise;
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
    return hold > 0 && delivered() > 0 ? Math.min(rate, CUT * delivered()) : rate;
  }

  /** Whether a whole period has passed in which nobody waited for the supply or was crowded out. */
  boolean uncontended() {
    return uncontendedSeconds >= settings.periodSeconds();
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
    boolean crowded = judgeTenants(awake, total);
    if (total > 0 && before > 0) {
      // A step in the load is not noise, so one round can only add a little.
      double change = Math.abs(total - before) / Math.max(total, before);
      noise += (Math.min(change, 2 * noise + 0.01) - noise) / 8;
    }
    if (crowded || lagged) {
      double delivered = delivered();
      rate = Math.max(DEEPEST_CUT * delivered, (crowded ? CUT : 1) * Math.min(rate, delivered));
      growth = FIRST_GROWTH;
      uncontendedSeconds = 0;
    } else {
      rate = Math.max(rate, Math.max(total, estimate.value()));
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

  private boolean judgeTenants(List<Tenant> awake, double total) {
    double highest = Double.NEGATIVE_INFINITY;
    for (int i = 0; i < awake.size(); i++) {
      highest = Math.max(highest, standing(awake.get(i), 0.97));
    }
    boolean crowded = false;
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
      crowded |= share.reach.endRound(starved, tenantRate, total, noise, seconds);
      share.pace.endRound(tenant, tenantRate, heldSeconds / seconds, seconds);
      share.roundServed = 0;
      share.roundWaited = false;
      share.roundRested = false;
    }
    return crowded;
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
    double most = 0;
    for (double total : totals) {
      most = Math.max(most, total);
    }
    return most;
  }
}

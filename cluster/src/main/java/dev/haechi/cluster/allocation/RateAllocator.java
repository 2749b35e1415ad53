package dev.haechi.cluster.allocation;

import static dev.haechi.cluster.allocation.DemandForecast.UNITS;
import static dev.haechi.cluster.allocation.DemandForecast.units;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The controller's decisions: turns the nodes' loads into their grants, several times a period.
 *
 * <p>It keeps each tenant's balance for the period, so that a tenant whose tokens were in the wrong
 * place for a round catches up. That is paid from unreserved capacity first, and then by tenants
 * that are ahead of their own reservation.
 */
public final class RateAllocator {
  /** How often a live controller and the simulated one allocate. */
  public static final int ROUNDS_PER_PERIOD = 10;

  /** With no controller a grant stands for good, so no node may be left with none of a limit. */
  private static final double LEAST_LIMIT = 0.01;

  private final List<Promise> promises;
  private final int tenants;
  private final long periodNs;
  private final double[] owedTokens;
  private final RecentLoads recent;
  private final LocalWeights weights;
  private final LimitBalance balance;
  private long periodEndNs;
  private long lastRoundNs;

  public RateAllocator(List<Promise> promises, long periodNs, long nowNs) {
    this.promises = List.copyOf(promises);
    this.tenants = promises.size();
    this.periodNs = periodNs;
    this.owedTokens = new double[tenants];
    this.recent = new RecentLoads(tenants, periodNs);
    this.weights = new LocalWeights(this.promises, recent);
    this.balance = new LimitBalance(this.promises, periodNs);
    this.periodEndNs = nowNs + periodNs;
    this.lastRoundNs = nowNs;
  }

  /**
   * Returns a grant for each load, in their order.
   *
   * @param standing the grants of nodes that did not report but may be serving still. What they
   *     hold of a limit is not given out again.
   */
  public List<Allocation> allocate(long nowNs, List<NodeLoad> loads, List<Allocation> standing) {
    TenantTotals totals = new TenantTotals(loads, tenants);
    double seconds = (nowNs - lastRoundNs) / 1e9;
    lastRoundNs = nowNs;
    updateBalances(nowNs, seconds, totals);
    List<NodeLoad> averaged = recent.add(nowNs, seconds, loads, totals);
    float[][] weight = weights.next(averaged);
    boolean anyLimited = promises.stream().anyMatch(Promise::limited);

    double[] limits = new double[tenants];
    Arrays.setAll(limits, tenant -> freeLimit(tenant, standing));
    PShift reserved = placeReservations(nowNs, loads, totals, limits);
    List<Allocation> grants = new ArrayList<>();
    for (int node = 0; node < loads.size(); node++) {
      Allocation grant =
          new Allocation(
              new double[tenants],
              new double[tenants],
              weight[node],
              anyLimited ? new float[tenants] : null);
      long[] tokens = reserved.tokensOn(node);
      for (int tenant = 0; tenant < tenants; tenant++) {
        grant.reservation()[tenant] = tokens[tenant] / UNITS;
      }
      Arrays.fill(grant.limit(), Double.POSITIVE_INFINITY);
      grants.add(grant);
    }
    addStandby(loads, reserved, limits, grants);
    if (anyLimited) {
      placeLimits(averaged, new TenantTotals(averaged, tenants), reserved, limits, grants);
      balance.deal(seconds, loads, totals.served, standing.isEmpty(), grants);
    }
    return grants;
  }

  private void updateBalances(long nowNs, double seconds, TenantTotals totals) {
    // A round that comes a little early must not try to settle a whole period in what is left.
    if (periodEndNs - nowNs < periodNs / ROUNDS_PER_PERIOD / 2) {
      periodEndNs = nowNs + periodNs;
      Arrays.fill(owedTokens, 0);
      return;
    }
    for (int tenant = 0; tenant < tenants; tenant++) {
      double due = Math.min(promises.get(tenant).reservation(), totals.demand[tenant]);
      owedTokens[tenant] += (due - totals.served[tenant]) * seconds;
    }
  }

  private double freeLimit(int tenant, List<Allocation> standing) {
    Promise promise = promises.get(tenant);
    double free = promise.limit();
    if (promise.limited()) {
      for (Allocation grant : standing) {
        free -= grant.limit()[tenant];
      }
    }
    return Math.max(0, free);
  }

  private PShift placeReservations(
      long nowNs, List<NodeLoad> loads, TenantTotals totals, double[] limits) {
    double secondsLeft = (periodEndNs - nowNs) / 1e9;
    double[] rates = new double[tenants];
    long[] needed = new long[tenants];
    long[] catchUp = new long[tenants];
    long[] ahead = new long[tenants];
    for (int tenant = 0; tenant < tenants; tenant++) {
      double reservation = Math.min(promises.get(tenant).reservation(), limits[tenant]);
      double toFinish = Math.max(0, reservation + owedTokens[tenant] / secondsLeft);
      // Bounded, since a client that is too slow for its reservation is owed more and more.
      toFinish = Math.min(toFinish, Math.min(2 * reservation, limits[tenant]));
      rates[tenant] = Math.max(reservation, toFinish);
      needed[tenant] = units(Math.min(reservation, toFinish));
      catchUp[tenant] = units(toFinish) - needed[tenant];
      ahead[tenant] = units(reservation) - needed[tenant];
    }
    DemandForecast forecast = new DemandForecast(loads, totals, rates);
    long[] capacity = loads.stream().mapToLong(load -> units(load.capacity())).toArray();
    PShift reserved = new PShift(capacity, forecast.ceiling);
    reserved.place(needed, forecast.expected);
    reserved.place(catchUp, forecast.expected);
    reserved.place(ahead, forecast.expected);
    return reserved;
  }

  /** Tokens with no demand wait where the keys are, for a tenant that wakes between rounds. */
  private void addStandby(
      List<NodeLoad> loads, PShift reserved, double[] limits, List<Allocation> grants) {
    double[] unplaced = new double[tenants];
    Arrays.setAll(unplaced, tenant -> Math.min(promises.get(tenant).reservation(), limits[tenant]));
    subtractReservations(unplaced, grants);
    double total = Arrays.stream(unplaced).sum();
    for (int node = 0; node < loads.size() && total > 0; node++) {
      double part = Math.min(loads.get(node).keyShare(), reserved.roomOn(node) / UNITS / total);
      double[] reservation = grants.get(node).reservation();
      for (int tenant = 0; tenant < tenants; tenant++) {
        reservation[tenant] += unplaced[tenant] * part;
      }
    }
  }

  /** As in the paper, limit tokens go on the demand and capacity that reservations leave. */
  private void placeLimits(
      List<NodeLoad> loads,
      TenantTotals totals,
      PShift reserved,
      double[] limits,
      List<Allocation> grants) {
    int[] limited = IntStream.range(0, tenants).filter(t -> promises.get(t).limited()).toArray();
    double[] left = new double[tenants];
    for (int tenant : limited) {
      left[tenant] = limits[tenant];
    }
    DemandForecast residual = new DemandForecast(loads, totals, left);
    subtractReservations(left, grants);
    long[] room = new long[loads.size()];
    double[] expected = new double[tenants];
    for (int node = 0; node < loads.size(); node++) {
      room[node] = reserved.roomOn(node);
      for (int tenant : limited) {
        long taken = units(grants.get(node).reservation()[tenant]);
        residual.expected[node][tenant] = Math.max(0, residual.expected[node][tenant] - taken);
        residual.ceiling[node][tenant] = Math.max(0, residual.ceiling[node][tenant] - taken);
        expected[tenant] += residual.expected[node][tenant] / UNITS;
      }
    }
    PShift extra = new PShift(room, residual.ceiling);
    extra.place(Arrays.stream(left).mapToLong(DemandForecast::units).toArray(), residual.expected);

    // What found no demand or no room is still the tenant's to use, if things change in the round.
    double[] unplaced = left.clone();
    for (int node = 0; node < loads.size(); node++) {
      for (int tenant : limited) {
        unplaced[tenant] -= extra.tokensOn(node)[tenant] / UNITS;
      }
    }
    for (int node = 0; node < loads.size(); node++) {
      Allocation grant = grants.get(node);
      double keyShare = loads.get(node).keyShare();
      for (int tenant : limited) {
        double limit = grant.reservation()[tenant] + extra.tokensOn(node)[tenant] / UNITS;
        if (unplaced[tenant] > 0) {
          double headroom = Math.max(0, left[tenant] - expected[tenant]);
          double weight = residual.expected[node][tenant] / UNITS + headroom * keyShare;
          limit += unplaced[tenant] * weight / (expected[tenant] + headroom);
        }
        double least = LEAST_LIMIT * keyShare * promises.get(tenant).limit();
        grant.limit()[tenant] = Math.max(limit, least);
      }
    }
  }

  private void subtractReservations(double[] rates, List<Allocation> grants) {
    for (Allocation grant : grants) {
      for (int tenant = 0; tenant < tenants; tenant++) {
        rates[tenant] -= grant.reservation()[tenant];
      }
    }
    Arrays.setAll(rates, tenant -> Math.max(0, rates[tenant]));
  }
}

package dev.haechi.cluster.allocation;

import java.util.List;

/**
 * Where each tenant would spend a given rate in the next round, in units of {@link #UNITS}.
 *
 * <p>Where its demand is known, that is the forecast, as in the paper. But a synchronous caller has
 * no queue to measure. It waits at one node, and would use the others more if it did not. Sending
 * all its tokens to where it waits would only move the wait, for ever. So the forecast follows what
 * was served, and leans towards the waiting by a part of the shortfall.
 */
final class DemandForecast {
  /** pShift counts in whole units. These are fine enough to split a limit of one token. */
  static final double UNITS = 1000;

  /** The part of a shortfall that goes to where the tenant waits. Near 1 it would oscillate. */
  private static final double LEAN = 1.0 / 3;

  /** A tenant that has its whole rate elsewhere still gets a start where it waits. */
  private static final double LEAST_SHORTFALL = 0.02;

  /** How far above the forecast a node may be asked to go while the tenant waits there. */
  private static final double STRETCH = 2;

  /** Where a tenant waits nearly everywhere, what it was served shows grants more than demand. */
  private static final double LEVELLING = 0.25;

  /** Beyond this part of its rate, a tenant is served by its weight. */
  private static final double AHEAD = 1.05;

  final long[][] expected;
  final long[][] ceiling;

  DemandForecast(List<NodeLoad> loads, TenantTotals totals, double[] rates) {
    int tenants = rates.length;
    expected = new long[loads.size()][tenants];
    ceiling = new long[loads.size()][tenants];
    double[] growth = new double[tenants];
    double[] lean = new double[tenants];
    double[] level = new double[tenants];
    for (int tenant = 0; tenant < tenants; tenant++) {
      growth[tenant] = 1;
      if (totals.waitingNodes[tenant] > 0) {
        double served = totals.served[tenant];
        // One that is well ahead needs no tokens where it waits: that is for its weight to settle.
        double need = served > AHEAD * rates[tenant] ? 0 : 1;
        double shortfall = Math.max(rates[tenant] - served, need * LEAST_SHORTFALL * rates[tenant]);
        growth[tenant] += served == 0 ? 0 : shortfall * (1 - LEAN) / served;
        double waitingPart = served == 0 ? 0 : totals.servedWhereWaiting[tenant] / served;
        level[tenant] = need * LEVELLING * waitingPart * waitingPart;
        lean[tenant] = shortfall * (served == 0 ? 1 : LEAN) / totals.waitingNodes[tenant];
      }
    }
    for (int node = 0; node < loads.size(); node++) {
      NodeLoad load = loads.get(node);
      for (int tenant = 0; tenant < tenants; tenant++) {
        if (load.demand()[tenant] > 0 && rates[tenant] > 0) {
          double rate = load.served()[tenant] * growth[tenant];
          double most = rate;
          if (Double.isFinite(totals.demand[tenant])) {
            rate = load.demand()[tenant];
            most = rate;
          } else if (load.waiting(tenant)) {
            double mean = totals.servedWhereWaiting[tenant] / totals.waitingNodes[tenant];
            rate += lean[tenant] + level[tenant] * (mean * growth[tenant] - rate);
            most = Math.max(rate, Math.min(load.demand()[tenant], STRETCH * rate));
          }
          expected[node][tenant] = units(rate);
          ceiling[node][tenant] = units(most);
        }
      }
    }
  }

  /** The cap keeps any sum over tenants and nodes within a long. */
  static long units(double tokensPerSecond) {
    return (long) (Math.min(tokensPerSecond, 1e10) * UNITS + 0.5);
  }
}

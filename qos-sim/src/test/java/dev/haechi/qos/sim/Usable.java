package dev.haechi.qos.sim;

import dev.haechi.config.TenantConfig;
import java.util.List;

/**
 * The most that any scheduler which keeps the promises can complete in one period.
 *
 * <p>Cut the period at any time t. Before t, the node does at most its rate times t. After t, a
 * tenant does at most its clients' rate times what is left, and at most what it still wants. And it
 * wants less by what it was served before t, which is at least its reserved rate for as long as it
 * had requests. So each t gives an upper bound, and the least of them is one too. At t = 0 it is
 * the sum of the tenants' demands, each up to its clients' rate and its limit.
 */
final class Usable {
  private static final int CUTS = 100;

  /** In tokens a period: all that a tenant can get, its clients' rate, and its promised pace. */
  private record Want(double total, double clientRate, double pace) {
    double after(double cut) {
      return Math.min(clientRate * (1 - cut), total - Math.min(total, pace * cut));
    }
  }

  private Usable() {}

  static double in(Scenario scenario, int period, PeriodResult result) {
    List<Want> wants =
        scenario.node().tenants().stream().map(tenant -> want(scenario, tenant, result)).toList();
    long rate =
        Math.min(scenario.nodeRate(period), scenario.node().capacity().orElse(Long.MAX_VALUE));
    double least = Double.POSITIVE_INFINITY;
    for (int step = 0; step <= CUTS; step++) {
      double cut = (double) step / CUTS;
      least =
          Math.min(
              least,
              rate * seconds(scenario) * cut
                  + wants.stream().mapToDouble(want -> want.after(cut)).sum());
    }
    return least;
  }

  private static Want want(Scenario scenario, TenantConfig tenant, PeriodResult result) {
    Load load = scenario.loads().get(tenant.name());
    double seconds = seconds(scenario);
    double offered = result.offered().get(tenant.name());
    double clientRate = scenario.clientRate() * seconds * load.clients();
    double total =
        Math.min(offered, Math.min(clientRate, tenant.limit().orElse(Long.MAX_VALUE) * seconds));
    double reserved = Math.min(clientRate, tenant.reservation() * seconds);
    double pace =
        switch (load.pattern()) {
          case BURST -> reserved;
          case CONSTANT -> Math.min(reserved, offered);
          case POISSON -> 0;
        };
    return new Want(total, clientRate, pace);
  }

  private static double seconds(Scenario scenario) {
    return scenario.periodNs() / 1e9;
  }
}

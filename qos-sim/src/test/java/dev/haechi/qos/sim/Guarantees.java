package dev.haechi.qos.sim;

import dev.haechi.config.TenantConfig;
import java.util.ArrayList;
import java.util.List;

/** Runs a scenario and lists the promises that it breaks, by what the NIC completed. */
final class Guarantees {
  private static final double RESERVATION_MET = 0.995;

  private static final double LIMIT_WINDOW = 1.1;
  private static final int SAMPLES_IN_PERIOD = 200;

  private final Scenario scenario;
  private final List<String> broken = new ArrayList<>();

  private Guarantees(Scenario scenario) {
    this.scenario = scenario;
  }

  /**
   * Reservations and limits count from the first period, and the use of capacity from the third.
   */
  static List<String> brokenIn(Scenario scenario) {
    return brokenIn(scenario, 0.99);
  }

  static List<String> brokenIn(Scenario scenario, double leastUse) {
    Guarantees guarantees = new Guarantees(scenario);
    List<PeriodResult> periods = guarantees.runWatchingLimits();
    for (int period = 0; period < periods.size(); period++) {
      guarantees.checkReservations(period, periods.get(period));
      if (period > 1) {
        guarantees.checkUse(period, periods.get(period), leastUse);
      }
    }
    return guarantees.broken;
  }

  private List<PeriodResult> runWatchingLimits() {
    NodeSimulation simulation = new NodeSimulation(scenario);
    List<TenantConfig> limited =
        scenario.node().tenants().stream().filter(tenant -> tenant.limit().isPresent()).toList();
    int samples = scenario.periods() * SAMPLES_IN_PERIOD;
    long[][] completed = new long[limited.size()][samples + 1];
    for (int sample = 1; sample <= samples; sample++) {
      simulation.advanceTo(sample * scenario.periodNs() / SAMPLES_IN_PERIOD);
      for (int i = 0; i < limited.size(); i++) {
        completed[i][sample] = simulation.completed(limited.get(i).name());
      }
    }
    for (int i = 0; i < limited.size(); i++) {
      TenantConfig tenant = limited.get(i);
      long most = 0;
      for (int end = SAMPLES_IN_PERIOD; end <= samples; end++) {
        most = Math.max(most, completed[i][end] - completed[i][end - SAMPLES_IN_PERIOD]);
      }
      if (most > LIMIT_WINDOW * inPeriod(tenant.limit().getAsLong()) + load(tenant).cost()) {
        broken.add(
            "limit: %s had %s in one window, of %s".formatted(tenant.name(), most, tenant.limit()));
      }
    }
    return simulation.periods();
  }

  private void checkReservations(int period, PeriodResult result) {
    for (TenantConfig tenant : scenario.node().tenants()) {
      Load load = load(tenant);
      double promised = inPeriod(tenant.reservation());
      double demand = inPeriod(load.demand(period));
      // Random arrivals keep a tenant backlogged only if they are well above its reservation.
      double margin =
          load.pattern() == Pattern.POISSON
              ? 10 * Math.sqrt(promised * load.cost()) + 10 * load.cost()
              : 0;
      long got = result.completed(tenant.name());
      // Operations are whole, so the last one may end in the next period.
      if (demand >= promised + margin && got + load.cost() < RESERVATION_MET * promised) {
        broken.add(
            "reservation: %s got %s of %.0f in period %s"
                .formatted(tenant.name(), got, promised, period));
      }
    }
  }

  private void checkUse(int period, PeriodResult result, double leastUse) {
    double usable = Usable.in(scenario, period, result);
    if (result.total() < leastUse * usable) {
      broken.add("use: %s of %.0f in period %s".formatted(result.total(), usable, period));
    }
  }

  private Load load(TenantConfig tenant) {
    return scenario.loads().get(tenant.name());
  }

  private double inPeriod(long rate) {
    return rate * (scenario.periodNs() / 1e9);
  }
}

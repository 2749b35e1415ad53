package dev.haechi.qos.monitor;

import dev.haechi.protocol.qos.ClientPage;
import java.util.Collection;
import java.util.List;

/** QoS off: nothing is handed out, and the estimate is the best period so far. */
final class NoScheduler implements Scheduler {
  private final boolean auto;
  private double estimate;

  NoScheduler(MonitorSettings settings) {
    this.auto = settings.auto();
    this.estimate = settings.firstEstimate();
  }

  @Override
  public int tick(long nowNs, double seconds, List<Tenant> awake) {
    return ClientPage.CALM;
  }

  @Override
  public void endPeriod(double seconds, Collection<Tenant> tenants) {
    double spent = 0;
    for (Tenant tenant : tenants) {
      spent += tenant.ledger.spent();
      tenant.clients.forEach(client -> client.assumeGranted(client.debt()));
    }
    estimate = auto ? Math.max(estimate, spent / seconds) : estimate;
  }

  @Override
  public void beginPeriod(long nowNs, long endNs, Collection<Tenant> tenants) {}

  @Override
  public double estimate() {
    return estimate;
  }
}

package dev.haechi.qos.monitor;

import dev.haechi.protocol.QosMode;
import java.util.Arrays;
import java.util.Optional;

/** The paper's two admission rules, against a low percentile of the recent estimates. */
final class Admission {
  private static final int REMEMBERED_PERIODS = 30;
  private static final double PERCENTILE = 0.2;

  private final MonitorSettings settings;
  private final double[] estimates = new double[REMEMBERED_PERIODS];
  private long recorded;
  private double clientRate;

  Admission(MonitorSettings settings) {
    this.settings = settings;
    this.clientRate = settings.profile().clientRate();
  }

  /** Notes a period's estimate, and the best rate of any client in it. */
  void record(double estimate, double fastestClient) {
    estimates[(int) (recorded++ % REMEMBERED_PERIODS)] = estimate;
    clientRate = Math.max(clientRate, fastestClient);
  }

  /** What all reservations together may come to. */
  long capacity() {
    if (!settings.auto() || recorded == 0) {
      return (long) settings.firstEstimate();
    }
    double[] sorted = Arrays.copyOf(estimates, (int) Math.min(recorded, REMEMBERED_PERIODS));
    Arrays.sort(sorted);
    return (long) sorted[(int) (sorted.length * PERCENTILE)];
  }

  /**
   * Applies the rules. A configured capacity is the operator's word, and no measurement overrules
   * it, except in the paper's mode.
   *
   * @param others what all other tenants reserve
   * @param held what this tenant reserves now, which it may always keep
   * @param clients the clients that it has; with none, nothing says what its clients will do
   * @param measured whether a measurement may be the ground for a refusal
   */
  Optional<Refusal> check(
      TenantPolicy policy, long others, long held, int clients, boolean measured) {
    if (settings.mode() == QosMode.OFF || (settings.auto() && !measured)) {
      return Optional.empty();
    }
    long capacity = capacity();
    long unreserved = Math.max(held, capacity - others);
    boolean local =
        measured && (settings.mode() == QosMode.PAPER || (settings.auto() && clients > 0));
    long reachable =
        local ? Math.max(held, (long) (clientRate * Math.max(1, clients))) : Long.MAX_VALUE;
    long asked = policy.reservation();
    if (asked <= Math.min(unreserved, reachable)) {
      return Optional.empty();
    }
    return Optional.of(
        unreserved <= reachable
            ? new Refusal(Refusal.Rule.AGGREGATE, policy.name(), asked, unreserved, capacity)
            : new Refusal(Refusal.Rule.LOCAL, policy.name(), asked, reachable, reachable));
  }
}

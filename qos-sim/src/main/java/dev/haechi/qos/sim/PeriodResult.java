package dev.haechi.qos.sim;

import dev.haechi.qos.monitor.Verdict;
import java.util.Map;

/**
 * One period of a simulation. The maps are by tenant, in the scenario's order.
 *
 * @param estimate the monitor's capacity estimate during the period, in tokens a second
 * @param completed the tokens of the operations that the NIC finished
 * @param offered the tokens of those that arrived, or {@link Load#ALWAYS_MORE}
 * @param latencyP99Ns of the tenants that have a target and made a call
 * @param fairness as in the status
 */
public record PeriodResult(
    long estimate,
    Map<String, Long> completed,
    Map<String, Long> offered,
    Map<String, Verdict> verdicts,
    Map<String, Long> latencyP99Ns,
    double fairness) {
  /** The tokens that all tenants completed. */
  public long total() {
    return completed.values().stream().mapToLong(Long::longValue).sum();
  }

  /** The tokens that one tenant completed. */
  public long completed(String tenant) {
    return completed.getOrDefault(tenant, 0L);
  }
}

package dev.haechi.qos.sim;

import java.util.List;

/** Every period of a simulation. */
public record SimulationResult(List<PeriodResult> periods) {
  public SimulationResult {
    periods = List.copyOf(periods);
  }

  /** The same without its first periods. */
  public SimulationResult after(int skipped) {
    return new SimulationResult(periods.subList(skipped, periods.size()));
  }

  /** A tenant's tokens in the mean period. */
  public double mean(String tenant) {
    return periods.stream().mapToLong(period -> period.completed(tenant)).average().orElse(0);
  }

  /** A tenant's tokens in its worst period. */
  public long worst(String tenant) {
    return periods.stream().mapToLong(period -> period.completed(tenant)).min().orElse(0);
  }

  /** All tenants' tokens in the mean period. */
  public double meanTotal() {
    return periods.stream().mapToLong(PeriodResult::total).average().orElse(0);
  }
}

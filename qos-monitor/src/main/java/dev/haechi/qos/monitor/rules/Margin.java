package dev.haechi.qos.monitor.rules;

/**
 * What a tenant with large operations gets beyond its reservation. The monitor counts an operation
 * when it is paid for, but the tenant when it ends, which on a full node may be in the next period.
 * So each period's reservation is for that much more time.
 */
public final class Margin {
  /** Of a period. An operation that takes longer is a miss by itself. */
  private static final double MOST = 0.05;

  private final double periodSeconds;

  /** The size of its operations, which shows as the debts that they leave. */
  private double largestDebt;

  private double part;

  public Margin(double periodSeconds) {
    this.periodSeconds = periodSeconds;
  }

  /**
   * Advances by one tick.
   *
   * @param evenRate what each client gets of a node that is full
   */
  public void advance(Reading tenant, double seconds, double evenRate) {
    largestDebt = Math.max(-tenant.credit, largestDebt * Math.max(0, 1 - seconds / periodSeconds));
    part = Math.min(MOST, largestDebt / Math.max(evenRate, tenant.reservation) / periodSeconds);
  }

  /** As a part of its reservation. */
  public double part() {
    return part;
  }
}

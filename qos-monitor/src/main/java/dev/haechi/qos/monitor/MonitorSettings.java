package dev.haechi.qos.monitor;

import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.qos.QosTerms;

/**
 * How a node shares its capacity.
 *
 * @param capacity the most tokens a second that the node hands out, or {@link #AUTO}
 * @param writeCost the tokens that a write costs for each token that a read costs
 */
public record MonitorSettings(
    QosMode mode, long periodNs, long capacity, double writeCost, CapacityProfile profile) {
  /** The capacity is measured. */
  public static final long AUTO = 0;

  boolean auto() {
    return capacity == AUTO;
  }

  double periodSeconds() {
    return periodNs / 1e9;
  }

  double tickSeconds() {
    return QosTerms.tickNs(periodNs) / 1e9;
  }

  double firstEstimate() {
    return auto() ? profile.nodeRate() : (double) capacity;
  }
}

package dev.haechi.qos.monitor;

import java.util.Locale;

/** Why a tenant got what it got in one period. */
public enum Verdict {
  /** It got its reservation. */
  MET,
  /** It asked for less than its reservation, or for nothing. */
  IDLE,
  /** It was held to its limit. */
  LIMITED,
  /** It had tokens for its reservation, and was too slow to spend them. */
  CLIENT_BOUND,
  /** The node could not give it what it was promised. */
  NODE_SHORT,
  /** It got its rate, but its calls took longer than its latency target. */
  SLOW;

  /** The name in status and metrics. */
  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Whether it wanted its reservation and did not get it. */
  boolean missed() {
    return this == CLIENT_BOUND || this == NODE_SHORT;
  }
}

package dev.haechi.qos.monitor;

/** How much the node's own threads must give way to those of tenants on the same host. */
public enum Contention {
  /** At most one tenant is active. */
  NONE,
  /** Several are. */
  SHARED,
  /**
   * Best-effort work is held back for a latency target, and no reservation needs the node's speed.
   */
  STRAINED
}

package dev.haechi.qos.monitor;

import java.util.Collection;
import java.util.List;

/** How one mode hands out tokens. The monitor has read the reports before each call. */
sealed interface Scheduler permits AdaptiveScheduler, PaperScheduler, NoScheduler {
  /**
   * Hands out tokens for the time that has passed.
   *
   * @param awake the tenants that have a client awake
   * @return the flags for the clients' heartbeats
   */
  int tick(long nowNs, double seconds, List<Tenant> awake);

  /** Ends a period, before the ledgers close. */
  void endPeriod(double seconds, Collection<Tenant> tenants);

  /** Begins the period that ends at {@code endNs}. */
  void beginPeriod(long nowNs, long endNs, Collection<Tenant> tenants);

  /** A client has joined its tenant. */
  default void attached(Client client, long nowNs) {}

  /** A client has left its tenant. */
  default void detached(Client client) {}

  /** Whether a tenant's busy threads should leave one of the host's CPUs to another tenant. */
  default boolean leavesCpu(Tenant tenant) {
    return false;
  }

  /** As of the last tick. */
  default Contention contention() {
    return Contention.NONE;
  }

  /** Writes the words of this mode that go with each heartbeat. */
  default void publish(Client client, long nowNs) {}

  /** What the node is thought to deliver, in tokens a second. */
  double estimate();
}

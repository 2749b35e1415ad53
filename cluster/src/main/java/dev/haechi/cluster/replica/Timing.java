package dev.haechi.cluster.replica;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

/** The protocol's times. Only the lease bears on safety. */
public final class Timing {
  /** How long a follower's grant holds, on its clock; and so how long a silence may last. */
  public static final long LEASE_NS = MILLISECONDS.toNanos(1000);

  /** How often a replica must be ticked. */
  public static final long TICK_NS = MILLISECONDS.toNanos(25);

  /** How long a restarted copy leaves the takeover to those that have been running. */
  public static final long RESTART_NS = 2 * LEASE_NS;

  /** The lease on the primary's clock. Every clock runs within 1% of the true rate. */
  public static final long HELD_NS = LEASE_NS / 100 * 98;

  static final long BEAT_NS = MILLISECONDS.toNanos(100);

  /** A longer gap between ticks was this node's own pause, so its peers get as long to be heard. */
  static final long PAUSE_NS = MILLISECONDS.toNanos(300);

  /** A client's lease ends with that of its first shard, so it has none that ends sooner. */
  static final long SHORTEST_PROMISE_NS = MILLISECONDS.toNanos(400);

  /**
   * A primary that has for so long neither heard from a backup nor expelled it may have been
   * replaced without knowing. It sends its writers away to look.
   */
  static final long CUT_OFF_NS = LEASE_NS / 4 * 7;

  /** How long a follower that answers may take to store one effect. */
  static final long STUCK_NS = 5 * LEASE_NS;

  /** The first pause after a new copy failed, most often for lack of room. Each next is double. */
  static final long FIRST_REST_NS = LEASE_NS / 2;

  static final long LONGEST_REST_NS = 32 * LEASE_NS;

  private Timing() {}
}

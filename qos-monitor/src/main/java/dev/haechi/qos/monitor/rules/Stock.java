package dev.haechi.qos.monitor.rules;

/** How many tokens a client may hold in advance, in the current tick. */
public final class Stock {
  /**
   * The part of a period's reservation, or on a node with room of its limit, that a tenant can
   * spend at once. With what a client makes without a monitor, that fills a limit's 110%.
   */
  static final double BURST = 0.08;

  /** The ticks of supply that all idle clients together may hold, so as to start without a wait. */
  private static final double STANDING_TICKS = 4;

  /** A client may hold this many ticks of its rate, to ride out a late monitor. */
  private static final double DEPTH_TICKS = 16;

  /** The same while nothing is contended. */
  private static final double OPEN_DEPTH_TICKS = 100;

  /** A waiting client may hold this many times more: on a slow link its tokens are in transit. */
  private static final double WAITING_DEPTH = 4;

  /** The ticks of supply that a waiting client may get on top, and the same on an open node. */
  private static final double TOP_UP_TICKS = 2;

  private static final double OPEN_TOP_UP_TICKS = 20;

  private final double tickSeconds;
  private final double periodSeconds;
  private double standing;
  private double depthSeconds;
  private double topUp;
  private double mostBurst;
  private boolean contended;

  public Stock(double tickSeconds, double periodSeconds) {
    this.tickSeconds = tickSeconds;
    this.periodSeconds = periodSeconds;
  }

  /**
   * Begins a tick.
   *
   * @param rate what the node can deliver
   * @param roomy whether the tenants leave room on the node
   * @param open whether, moreover, no configured capacity bounds the supply
   * @param hold the part of the best-effort tokens that the last tick held back
   * @param waiting the tenants that wait for tokens
   */
  public void set(
      double rate,
      double seconds,
      boolean roomy,
      boolean open,
      double hold,
      int clients,
      int waiting) {
    double perTick = rate * tickSeconds;
    standing = perTick * STANDING_TICKS / Math.max(1, clients);
    // An open node's supply has no bound, so tenants that wake together must share one top-up.
    double ticks = Math.max(open ? OPEN_TOP_UP_TICKS : TOP_UP_TICKS, seconds / tickSeconds);
    topUp = perTick * ticks / (open ? Math.max(1, waiting) : 1);
    contended = !open || hold > 0;
    // What others hold in advance would blunt a hold, so it shrinks with it.
    depthSeconds = (contended ? DEPTH_TICKS : OPEN_DEPTH_TICKS) * tickSeconds * (1 - 0.75 * hold);
    mostBurst = roomy && hold == 0 ? rate : 0;
  }

  /** What all of a tenant's clients together may hold, whatever their rate. */
  public double ofTenant(Reading tenant, boolean hasTarget) {
    if (mostBurst == 0 && !hasTarget) {
      return tenant.reservation * DEPTH_TICKS * tickSeconds;
    }
    double ofLimit = Double.isFinite(tenant.limit) ? Math.min(tenant.limit, mostBurst) : 0;
    return Math.max(
        tenant.reservation * DEPTH_TICKS * tickSeconds,
        Math.ceil(BURST * periodSeconds * Math.max(tenant.reservation, ofLimit)));
  }

  /**
   * What a client of this rate may hold. Under contention a busy one gets by its own rate alone: a
   * part of the node's supply would last a client on a slow transport for half a second.
   */
  public double ofClient(double rate, boolean backlogged) {
    return Math.max(2, Math.max(contended && backlogged ? 0 : standing, rate * depthSeconds));
  }

  /** What a client may hold while it waits, if it could otherwise hold {@code depth}. */
  public double whileWaiting(double depth) {
    return WAITING_DEPTH * depth + topUp;
  }
}

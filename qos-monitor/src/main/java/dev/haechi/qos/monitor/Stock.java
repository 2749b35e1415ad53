package dev.haechi.qos.monitor;

import java.util.List;

/** How many tokens a client may hold in advance, in the current tick. */
final class Stock {
  /** The ticks of supply that all idle clients together may hold, so as to start without a wait. */
  private static final double STANDING_TICKS = 4;

  /** A client may hold this many ticks of its rate, to ride out a late monitor. */
  private static final double DEPTH_TICKS = 16;

  /** The same while nothing is contended. */
  private static final double OPEN_DEPTH_TICKS = 100;

  /** The ticks of supply that a waiting client may get on top, and the same on an open node. */
  private static final double BURST_TICKS = 2;

  private static final double OPEN_BURST_TICKS = 20;

  private final double tickSeconds;
  private double standing;
  private double depthSeconds;
  private double burst;
  private boolean holding;

  Stock(double tickSeconds) {
    this.tickSeconds = tickSeconds;
  }

  /**
   * Begins a tick.
   *
   * @param perTick the tokens that the node can deliver in a tick
   * @param open whether nothing is contended
   * @param hold the part of the best-effort tokens that the last tick held back
   */
  void set(
      double perTick, double seconds, boolean open, double hold, List<Tenant> awake, int clients) {
    standing =
        perTick * (open && awake.size() == 1 ? 10 : 1) * STANDING_TICKS / Math.max(1, clients);
    // An open node's supply has no bound, so tenants that wake together must share one burst.
    double ticks = Math.max(open ? OPEN_BURST_TICKS : BURST_TICKS, seconds / tickSeconds);
    burst = perTick * ticks / (open ? Math.max(1, waiting(awake)) : 1);
    // What others hold in advance would blunt a hold, so it shrinks with it.
    depthSeconds =
        (open && hold == 0 ? OPEN_DEPTH_TICKS : DEPTH_TICKS) * tickSeconds * (1 - 0.75 * hold);
    holding = !open || hold > 0;
  }

  /**
   * What a client may hold. Under contention a busy one gets by its own rate alone: a part of the
   * node's supply would last a client on a slow transport for half a second.
   */
  double depth(Client client) {
    double least = holding && client.backlogged ? 0 : standing;
    return Math.max(2, Math.max(least, client.rate * depthSeconds));
  }

  /** The tokens that a waiting client may get on top. */
  double burst() {
    return burst;
  }

  private static int waiting(List<Tenant> awake) {
    int count = 0;
    for (int i = 0; i < awake.size(); i++) {
      count += awake.get(i).waiting ? 1 : 0;
    }
    return count;
  }
}

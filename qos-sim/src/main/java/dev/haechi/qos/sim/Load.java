package dev.haechi.qos.sim;

import java.util.ArrayList;
import java.util.List;

/**
 * What one tenant asks for.
 *
 * @param demands tokens a second in each period, or {@link #ALWAYS_MORE}; the last value holds
 * @param cost the tokens that each operation costs
 * @param clients the clients that share the demand
 * @param spread how it is divided among the nodes of a cluster
 * @param stallFromNs when its first client stops, as under SIGSTOP
 * @param stallToNs when that client goes on
 */
public record Load(
    List<Long> demands,
    Pattern pattern,
    int cost,
    int clients,
    Spread spread,
    long stallFromNs,
    long stallToNs) {
  public static final long ALWAYS_MORE = Long.MAX_VALUE;

  /** A tenant with no client. */
  public static final Load NONE = new Load(List.of(0L), Pattern.BURST, 1, 0, Spread.EVEN, 0, 0);

  public Load {
    demands = List.copyOf(demands);
  }

  /** One client with a steady demand. */
  public static Load of(long demand, Pattern pattern, int cost) {
    return new Load(List.of(demand), pattern, cost, 1, Spread.EVEN, 0, 0);
  }

  /**
   * The part that arrives by itself at one of so many nodes, counted from 0. That is none for a
   * synchronous tenant, whose {@link Caller}s bring their calls.
   */
  public Load on(int node, int nodes) {
    List<Long> parts = new ArrayList<>();
    boolean visited = false;
    for (int period = 0; period < Math.max(demands.size(), spread.skews().size()); period++) {
      double part = spread.part(period, node, nodes);
      long demand = part == 0 || spread.synchronous() ? 0 : demand(period);
      parts.add(demand == ALWAYS_MORE ? demand : Math.round(demand * part));
      visited |= part > 0;
    }
    return visited ? new Load(parts, pattern, cost, clients, spread, stallFromNs, stallToNs) : NONE;
  }

  /** The demand in a period, counted from 0. */
  public long demand(int period) {
    return demands.get(Math.min(period, demands.size() - 1));
  }
}

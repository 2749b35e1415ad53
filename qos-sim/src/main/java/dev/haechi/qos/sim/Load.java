package dev.haechi.qos.sim;

import java.util.List;

/**
 * What one tenant asks for.
 *
 * @param demands tokens a second in each period, or {@link #ALWAYS_MORE}; the last value holds
 * @param cost the tokens that each operation costs
 * @param clients the clients that share the demand
 * @param nodes the nodes, counted from 1, on which it is active; empty for all
 * @param stallFromNs when its first client stops, as under SIGSTOP
 * @param stallToNs when that client goes on
 */
public record Load(
    List<Long> demands,
    Pattern pattern,
    int cost,
    int clients,
    List<Integer> nodes,
    long stallFromNs,
    long stallToNs) {
  public static final long ALWAYS_MORE = Long.MAX_VALUE;

  /** A tenant with no client. */
  public static final Load NONE = new Load(List.of(0L), Pattern.BURST, 1, 0, List.of(), 0, 0);

  public Load {
    demands = List.copyOf(demands);
    nodes = List.copyOf(nodes);
  }

  /** One client with a steady demand. */
  public static Load of(long demand, Pattern pattern, int cost) {
    return new Load(List.of(demand), pattern, cost, 1, List.of(), 0, 0);
  }

  /** The same load with each finite demand multiplied. */
  public Load scaled(double factor) {
    List<Long> scaled =
        demands.stream()
            .map(each -> each == ALWAYS_MORE ? each : Math.round(each * factor))
            .toList();
    return new Load(scaled, pattern, cost, clients, nodes, stallFromNs, stallToNs);
  }

  /** The demand in a period, counted from 0. */
  public long demand(int period) {
    return demands.get(Math.min(period, demands.size() - 1));
  }
}

package dev.haechi.cluster.allocation;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Averages the nodes' loads over enough calls to show where a tenant's keys are. One round does for
 * a busy tenant. The ten calls that another makes in a round say next to nothing.
 */
final class RecentLoads {
  /** An average spans about this many of a tenant's tokens, and at most a period. */
  private static final double SPAN_TOKENS = 50;

  private static final double NO_RATE = 1e-3;

  private final long periodNs;
  private final Map<String, Averages> nodes = new HashMap<>();

  /** By tenant: its rate on all nodes, also on one that has missed a few rounds. */
  final double[] total;

  /** By tenant: the part that the last round has in its averages. */
  final double[] freshness;

  private static final class Averages {
    final double[] served;
    long heardNs;

    Averages(double[] served) {
      this.served = served;
    }
  }

  RecentLoads(int tenants, long periodNs) {
    this.periodNs = periodNs;
    this.total = new double[tenants];
    this.freshness = new double[tenants];
  }

  boolean knows(String node) {
    return nodes.containsKey(node);
  }

  /** Adds a round. Returns its loads with the averages in place of what was served. */
  List<NodeLoad> add(long nowNs, double seconds, List<NodeLoad> loads, TenantTotals round) {
    for (int tenant = 0; tenant < total.length; tenant++) {
      double tokens = Math.max(total[tenant], round.served[tenant]) * seconds;
      freshness[tenant] = Math.min(1, Math.max(tokens / SPAN_TOKENS, seconds * 1e9 / periodNs));
      total[tenant] = 0;
    }
    List<NodeLoad> averaged = new ArrayList<>();
    for (NodeLoad load : loads) {
      Averages node = nodes.computeIfAbsent(load.node(), id -> new Averages(load.served().clone()));
      node.heardNs = nowNs;
      double[] demand = new double[total.length];
      for (int tenant = 0; tenant < total.length; tenant++) {
        node.served[tenant] += (load.served()[tenant] - node.served[tenant]) * freshness[tenant];
        // An average that only decays would keep an idle tenant busy for ever.
        node.served[tenant] = node.served[tenant] < NO_RATE ? 0 : node.served[tenant];
        double unmet = load.throttled()[tenant] ? load.demand()[tenant] - load.served()[tenant] : 0;
        demand[tenant] = node.served[tenant] + unmet;
      }
      averaged.add(
          new NodeLoad(
              load.node(),
              load.capacity(),
              load.keyShare(),
              node.served,
              demand,
              load.throttled(),
              null));
    }
    nodes.values().removeIf(node -> nowNs - node.heardNs > periodNs);
    for (Averages node : nodes.values()) {
      for (int tenant = 0; tenant < total.length; tenant++) {
        total[tenant] += node.served[tenant];
      }
    }
    return averaged;
  }
}

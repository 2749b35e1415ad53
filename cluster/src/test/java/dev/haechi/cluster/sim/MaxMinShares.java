package dev.haechi.cluster.sim;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The exact weighted max-min shares of tenants with independent demands on the nodes, by maximum
 * flows. It shares no code and no method with the controller.
 *
 * <p>All are offered the one level that would use all they can take together. Those that a flow
 * cannot bring there are the worse-off group, which is solved first. The rest share what it leaves.
 */
final class MaxMinShares {
  private static final double EPSILON = 1e-6;

  private final double[] weights;
  private final double[][] demands;
  private final double[] shares;

  private MaxMinShares(double[] weights, double[][] demands) {
    this.weights = weights;
    this.demands = demands;
    this.shares = new double[weights.length];
  }

  /** The demands are indexed by tenant and then by node. */
  static double[] of(double[] weights, double[][] demands, double nodeCapacity) {
    double[] room = new double[demands[0].length];
    Arrays.fill(room, nodeCapacity);
    MaxMinShares solver = new MaxMinShares(weights, demands);
    solver.solve(IntStream.range(0, weights.length).boxed().toList(), room);
    return solver.shares;
  }

  private void solve(List<Integer> group, double[] room) {
    double usable = Arrays.stream(room).sum() - Arrays.stream(leftBy(group, room)).sum();
    double level = usable / group.stream().mapToDouble(tenant -> weights[tenant]).sum();
    List<Integer> worseOff = new Flow(group, room).shortOf(level);
    if (worseOff.isEmpty() || worseOff.size() == group.size()) {
      group.forEach(tenant -> shares[tenant] = level * weights[tenant]);
      return;
    }
    solve(worseOff, room);
    solve(group.stream().filter(t -> !worseOff.contains(t)).toList(), leftBy(worseOff, room));
  }

  private double[] leftBy(List<Integer> group, double[] room) {
    double[] left = room.clone();
    for (int tenant : group) {
      Arrays.setAll(left, node -> Math.max(0, left[node] - demands[tenant][node]));
    }
    return left;
  }

  private final class Flow {
    private final List<Integer> group;
    private final double[] room;
    private final double[][] flow = new double[weights.length][demands[0].length];
    private final boolean[] tenantSeen = new boolean[weights.length];
    private final boolean[] nodeSeen = new boolean[demands[0].length];

    Flow(List<Integer> group, double[] room) {
      this.group = group;
      this.room = room.clone();
    }

    /** The tenants that stay below a level, with those whose place they could take. */
    List<Integer> shortOf(double level) {
      List<Integer> unmet = new ArrayList<>();
      for (int tenant : group) {
        double missing = level * weights[tenant];
        for (double pushed = 1; missing > EPSILON && pushed > 0; missing -= pushed) {
          forget();
          pushed = push(tenant, missing);
        }
        if (missing > EPSILON) {
          unmet.add(tenant);
        }
      }
      forget();
      unmet.forEach(tenant -> push(tenant, 0));
      return group.stream().filter(tenant -> tenantSeen[tenant]).toList();
    }

    private double push(int tenant, double most) {
      tenantSeen[tenant] = true;
      for (int node = 0; node < room.length; node++) {
        double wanted = demands[tenant][node] - flow[tenant][node];
        double pushed =
            nodeSeen[node] || wanted < EPSILON ? 0 : place(node, Math.min(most, wanted));
        if (pushed > 0) {
          flow[tenant][node] += pushed;
          return pushed;
        }
      }
      return 0;
    }

    private double place(int node, double most) {
      nodeSeen[node] = true;
      if (room[node] > EPSILON) {
        double placed = Math.min(most, room[node]);
        room[node] -= placed;
        return placed;
      }
      for (int other : group) {
        double held = flow[other][node];
        double moved = tenantSeen[other] || held < EPSILON ? 0 : push(other, Math.min(most, held));
        if (moved > 0) {
          flow[other][node] -= moved;
          return moved;
        }
      }
      return 0;
    }

    private void forget() {
      Arrays.fill(tenantSeen, false);
      Arrays.fill(nodeSeen, false);
    }
  }
}

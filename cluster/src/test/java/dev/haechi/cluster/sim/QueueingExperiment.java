package dev.haechi.cluster.sim;

import dev.haechi.cluster.allocation.Allocation;
import dev.haechi.cluster.allocation.NodeLoad;
import dev.haechi.cluster.allocation.Promise;
import dev.haechi.cluster.allocation.RateAllocator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * The pShift paper's Experiment 1: one period, in which each tenant moves its demand up to twice.
 *
 * <p>The allocator is the real one. A node is a fluid model of the monitor's rule, {@code
 * min(demand, max(reservation, λ))}.
 */
final class QueueingExperiment {
  private static final long PERIOD_NS = 5_000_000_000L;
  private static final int STEPS = 50;
  private static final double STEP_SECONDS = PERIOD_NS / 1e9 / STEPS;
  private static final int MOST_CHANGES = 2;

  /** What a node knows of demand. */
  public enum Signal {
    /** As in the paper: the last round's arrivals, and what is still queued. */
    QUEUE_LENGTH,
    /** As with synchronous callers: only whether the tenant is kept waiting. */
    WAITING_ONLY
  }

  private final ZipfCluster cluster;
  private final Signal signal;
  private final SplittableRandom random;
  private final List<Promise> promises;
  private final double[][] arrivals;
  private final double[][] arrived;
  private final double[][] queued;
  private final double[][] served;

  public QueueingExperiment(ZipfCluster cluster, Signal signal, long seed) {
    this.signal = signal;
    this.arrived = new double[cluster.nodes()][cluster.tenants()];
    this.cluster = cluster;
    this.random = new SplittableRandom(seed);
    this.promises = cluster.drawPromises(random);
    this.arrivals = new double[cluster.nodes()][cluster.tenants()];
    this.queued = new double[cluster.nodes()][cluster.tenants()];
    this.served = new double[cluster.nodes()][cluster.tenants()];
  }

  /**
   * Returns the part of its reservation that each tenant got. Call it once.
   *
   * @param rounds allocations in the period, a divisor of 50; with 1 the first stands throughout
   */
  public double[] run(int rounds) {
    int[][] changeSteps = new int[cluster.tenants()][];
    for (int tenant = 0; tenant < cluster.tenants(); tenant++) {
      cluster.drawDemand(random, promises.get(tenant), tenant, arrivals);
      changeSteps[tenant] = random.ints(random.nextInt(MOST_CHANGES + 1), 0, STEPS).toArray();
    }
    RateAllocator allocator = new RateAllocator(promises, PERIOD_NS, 0);
    // As in the paper, the period starts with an allocation for the first demands.
    List<NodeLoad> loads =
        IntStream.range(0, cluster.nodes())
            .mapToObj(node -> load(node, arrivals[node].clone(), arrivals[node].clone()))
            .toList();
    double[] got = new double[cluster.tenants()];
    int stepsPerRound = STEPS / rounds;
    for (int first = 0; first < STEPS; first += stepsPerRound) {
      List<Allocation> grants = allocator.allocate(PERIOD_NS * first / STEPS, loads, List.of());
      for (int step = first; step < first + stepsPerRound; step++) {
        changeDemands(changeSteps, step);
        for (int node = 0; node < cluster.nodes(); node++) {
          serve(node, grants.get(node).reservation());
        }
      }
      loads = report(stepsPerRound * STEP_SECONDS, got);
    }
    Arrays.setAll(got, t -> got[t] / (promises.get(t).reservation() * PERIOD_NS / 1e9));
    return got;
  }

  private void changeDemands(int[][] changeSteps, int step) {
    for (int tenant = 0; tenant < cluster.tenants(); tenant++) {
      for (int changeStep : changeSteps[tenant]) {
        if (changeStep == step) {
          cluster.drawDemand(random, promises.get(tenant), tenant, arrivals);
        }
      }
    }
  }

  private void serve(int node, double[] reservation) {
    double[] queue = queued[node];
    Arrays.setAll(queue, tenant -> queue[tenant] + arrivals[node][tenant] * STEP_SECONDS);
    Arrays.setAll(arrived[node], t -> arrived[node][t] + arrivals[node][t] * STEP_SECONDS);
    int[] active = IntStream.range(0, queue.length).filter(tenant -> queue[tenant] > 0).toArray();
    double capacity = cluster.nodeCapacity() * STEP_SECONDS;
    double low = 0;
    double high = capacity;
    for (int halving = 0; halving < 24; halving++) {
      double level = (low + high) / 2;
      double sum = 0;
      for (int tenant : active) {
        sum += Math.min(queue[tenant], Math.max(reservation[tenant] * STEP_SECONDS, level));
      }
      if (sum > capacity) {
        high = level;
      } else {
        low = level;
      }
    }
    for (int tenant : active) {
      double tokens = Math.min(queue[tenant], Math.max(reservation[tenant] * STEP_SECONDS, low));
      queue[tenant] -= tokens;
      served[node][tenant] += tokens;
    }
  }

  private List<NodeLoad> report(double seconds, double[] totals) {
    List<NodeLoad> loads = new ArrayList<>();
    for (int node = 0; node < cluster.nodes(); node++) {
      double[] rates = new double[cluster.tenants()];
      double[] demand = new double[cluster.tenants()];
      for (int tenant = 0; tenant < cluster.tenants(); tenant++) {
        totals[tenant] += served[node][tenant];
        rates[tenant] = served[node][tenant] / seconds;
        double queue = queued[node][tenant];
        demand[tenant] =
            switch (signal) {
              case QUEUE_LENGTH -> (arrived[node][tenant] + queue) / seconds;
              case WAITING_ONLY -> queue > 0 ? Double.POSITIVE_INFINITY : rates[tenant];
            };
        arrived[node][tenant] = 0;
        served[node][tenant] = 0;
      }
      loads.add(load(node, rates, demand));
    }
    return loads;
  }

  private NodeLoad load(int node, double[] rates, double[] demand) {
    return new NodeLoad(
        "node" + node, cluster.nodeCapacity(), 1.0 / cluster.nodes(), rates, demand);
  }
}

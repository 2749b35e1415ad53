package dev.haechi.cluster.sim;

import dev.haechi.cluster.allocation.Promise;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * The workload of the pShift paper's Experiment 1. The whole capacity is reserved, in Zipf
 * proportions, and each tenant's demand is Zipf-distributed over eight nodes chosen at random.
 */
public record ZipfCluster(int nodes, int tenants, double nodeCapacity, double demandPerReserved) {
  private static final int ACTIVE_NODES = 8;

  /** Draws each tenant's weight from the Zipf weights, with the weight as its probability. */
  public List<Promise> drawPromises(SplittableRandom random) {
    double[] cumulative = IntStream.range(0, tenants).mapToDouble(ZipfCluster::weight).toArray();
    for (int rank = 1; rank < tenants; rank++) {
      cumulative[rank] += cumulative[rank - 1];
    }
    double[] weights =
        random
            .doubles(tenants, 0, cumulative[tenants - 1])
            .map(draw -> weight(Math.abs(Arrays.binarySearch(cumulative, draw) + 1)))
            .toArray();
    double scale = nodes * nodeCapacity / Arrays.stream(weights).sum();
    return Arrays.stream(weights)
        .mapToObj(weight -> new Promise(weight * scale, Double.POSITIVE_INFINITY))
        .toList();
  }

  /** Replaces a tenant's column of {@code demand}, which is indexed by node and then by tenant. */
  public void drawDemand(SplittableRandom random, Promise promise, int tenant, double[][] demand) {
    for (double[] onNode : demand) {
      onNode[tenant] = 0;
    }
    int[] active = random.ints(0, nodes).distinct().limit(Math.min(nodes, ACTIVE_NODES)).toArray();
    double sum = IntStream.range(0, active.length).mapToDouble(ZipfCluster::weight).sum();
    for (int rank = 0; rank < active.length; rank++) {
      demand[active[rank]][tenant] = promise.reservation() * demandPerReserved * weight(rank) / sum;
    }
  }

  private static double weight(int rank) {
    return 1 / Math.sqrt(rank + 1);
  }
}

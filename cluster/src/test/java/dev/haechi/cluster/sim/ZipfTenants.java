package dev.haechi.cluster.sim;

import static java.util.stream.Collectors.joining;

import dev.haechi.qos.sim.Scenario;
import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * 200 tenants of weight 1, 2 or 4 on 16 nodes. Their demands are Zipfian and add up to twice the
 * capacity. Each one's is Zipfian again over a few nodes, of which some are more popular.
 */
final class ZipfTenants {
  static final int TENANTS = 200;
  private static final int NODES = 16;
  private static final int CAPACITY = 20_000;
  private static final int ACTIVE_NODES = 4;

  private final double[] weights = new double[TENANTS];
  private final double[][] demands = new double[TENANTS][NODES];

  ZipfTenants(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    for (int tenant = 0; tenant < TENANTS; tenant++) {
      weights[tenant] = 1 << random.nextInt(3);
      double total = 2.0 * NODES * CAPACITY * zipf(tenant, TENANTS, 0.5);
      int[] nodes =
          random
              .doubles()
              .mapToInt(x -> (int) (NODES * Math.pow(x, 1.5)))
              .distinct()
              .limit(ACTIVE_NODES)
              .toArray();
      for (int rank = 0; rank < nodes.length; rank++) {
        demands[tenant][nodes[rank]] = Math.rint(total * zipf(rank, ACTIVE_NODES, 0.99));
      }
    }
  }

  double[] exactShares() {
    return MaxMinShares.of(weights, demands, CAPACITY);
  }

  /** The tenants are named t0, t1 and so on. */
  Scenario scenario(int periods) {
    StringBuilder toml =
        new StringBuilder(
            "capacity = %d\n[simulation]\nperiods = %d\nnodes = %d\nnode_rate = 1000000\n"
                .formatted(CAPACITY, periods, NODES));
    for (int tenant = 0; tenant < TENANTS; tenant++) {
      toml.append(
          "[tenants.t%d]\nweight = %s\npattern = \"constant\"\ndemand = %d\nskew = \"%s\"\n"
              .formatted(
                  tenant,
                  weights[tenant],
                  (long) Arrays.stream(demands[tenant]).sum(),
                  Arrays.stream(demands[tenant]).mapToObj(Double::toString).collect(joining(":"))));
    }
    return Scenario.parse(toml.toString());
  }

  private static double zipf(int rank, int ranks, double exponent) {
    double sum = 0;
    for (int each = 1; each <= ranks; each++) {
      sum += Math.pow(each, -exponent);
    }
    return Math.pow(rank + 1, -exponent) / sum;
  }
}

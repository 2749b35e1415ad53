package dev.haechi.qos.sim;

import java.util.Arrays;
import java.util.SplittableRandom;

/** Scenarios that admission accepts: 1 to 200 tenants, with mixed arrivals, costs and terms. */
final class RandomScenarios {
  private static final int[] COSTS = {1, 1, 1, 256, 2, 4, 16};

  private RandomScenarios() {}

  /** The scenario's text, which a failing test prints. */
  static String toml(long seed, int periods) {
    SplittableRandom random = new SplittableRandom(seed);
    int tenants = (int) Math.round(Math.pow(200, random.nextDouble()));
    long nodeRate = random.nextLong(200_000, 1_600_000);
    long clientRate = (long) (nodeRate * random.nextDouble(0.25, 1.1));
    StringBuilder toml = new StringBuilder();
    toml.append(random.nextBoolean() ? "" : "capacity = " + nodeRate + "\n");
    toml.append(
        "[simulation]\nperiods = %s\nseed = %s\nnode_rate = %s\nclient_rate = %s\n"
            .formatted(periods, seed, nodeRate, clientRate));
    double[] parts = random.doubles(tenants).map(u -> u < 0.2 ? 0 : u * u * u).toArray();
    double sum = Math.max(1e-9, Arrays.stream(parts).sum());
    double reserved = nodeRate * random.nextDouble(0.3, 0.95);
    for (int i = 0; i < tenants; i++) {
      long reservation = (long) Math.min(0.8 * clientRate, reserved * parts[i] / sum);
      toml.append(tenant(random, i, reservation, (double) nodeRate / tenants));
    }
    return toml.toString();
  }

  private static String tenant(SplittableRandom random, int index, long reservation, double even) {
    StringBuilder toml = new StringBuilder();
    toml.append(
        "[tenants.t%s]\nreservation = %s\nweight = %s\ncost = %s\n"
            .formatted(
                index, reservation, random.nextInt(1, 9), COSTS[random.nextInt(COSTS.length)]));
    double usual = Math.max(even, (double) reservation);
    if (random.nextInt(4) == 0) {
      toml.append("limit = " + (reservation + 1 + (long) (usual * random.nextDouble())) + "\n");
    }
    if (random.nextInt(3) > 0) {
      toml.append("demand = " + (long) (usual * random.nextDouble(0.1, 2.5)) + "\n");
      toml.append("pattern = \"" + Pattern.values()[random.nextInt(3)] + "\"\n");
    }
    return toml.toString();
  }
}

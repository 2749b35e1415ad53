package dev.haechi.cluster.sim;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.qos.sim.Scenario;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClusterLimitsTest {
  private static final int TICKS_PER_PERIOD = 1000;
  private static final int PERIODS = 10;

  @ParameterizedTest
  @ValueSource(ints = {100, 300, 1000, 10_000, 100_000})
  void oneThreadWithSpreadKeysReachesItsLimitAndNoWindowHoldsATenthMore(int limit) {
    long[] completed = run(3, 1, "limit = %d\nsynchronous = true".formatted(limit));

    assertThat(completed[completed.length - 1] / (double) PERIODS).isGreaterThan(0.95 * limit);
    assertThat(fullestWindow(completed)).isLessThanOrEqualTo(limit * 11L / 10);
  }

  @Test
  void noWindowHoldsATenthMoreHoweverDemandComesGoesAndMoves() {
    for (int seed = 0; seed < Integer.getInteger("shares.seeds", 20); seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      int nodes = random.nextInt(2, 5);
      int limit = (int) Math.pow(10, random.nextDouble(2, 4.5));
      String tenant =
          "limit = %d\nreservation = %d\nsynchronous = %b\nclients = %d\ndemand = %s\nskew = %s"
              .formatted(
                  limit,
                  random.nextInt(3) * limit / 2,
                  random.nextBoolean(),
                  random.nextInt(1, 4),
                  eachPeriod(() -> random.nextInt(3) == 0 ? "0" : "endless"),
                  eachPeriod(() -> skew(random, nodes)));

      assertThat(fullestWindow(run(nodes, seed, tenant)))
          .as("seed %d:%n%s", seed, tenant)
          .isLessThanOrEqualTo(limit * 11L / 10 + 1);
    }
  }

  private static String eachPeriod(Supplier<String> value) {
    return Stream.generate(value).limit(PERIODS).collect(joining("\", \"", "[\"", "\"]"));
  }

  private static String skew(SplittableRandom random, int nodes) {
    int busy = random.nextInt(nodes);
    return IntStream.range(0, nodes)
        .mapToObj(node -> node == busy ? "4" : Integer.toString(random.nextInt(3) * 2))
        .collect(joining(":"));
  }

  /** The tenant's running total after each tick. */
  private static long[] run(int nodes, int seed, String tenant) {
    ClusterSimulation cluster =
        new ClusterSimulation(
            Scenario.parse(
                "capacity = 200000\n[simulation]\nnodes = %d\nseed = %d\n[tenants.t]\n%s"
                    .formatted(nodes, seed, tenant)));
    long[] completed = new long[PERIODS * TICKS_PER_PERIOD + 1];
    for (int tick = 1; tick < completed.length; tick++) {
      cluster.step();
      completed[tick] = cluster.completed("t");
    }
    return completed;
  }

  private static long fullestWindow(long[] completed) {
    return IntStream.range(TICKS_PER_PERIOD, completed.length)
        .mapToLong(tick -> completed[tick] - completed[tick - TICKS_PER_PERIOD])
        .max()
        .orElseThrow();
  }
}

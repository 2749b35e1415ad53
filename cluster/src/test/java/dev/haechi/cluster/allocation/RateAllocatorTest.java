package dev.haechi.cluster.allocation;

import static java.lang.Double.POSITIVE_INFINITY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class RateAllocatorTest {
  private static final long PERIOD_NS = 1_000_000_000;
  private static final long ROUND_NS = PERIOD_NS / RateAllocator.ROUNDS_PER_PERIOD;

  @Test
  void anIdleTenantsReservationWaitsWhereItsKeysAre() {
    RateAllocator allocator = allocator(new Promise(600, 900));

    List<Allocation> grants =
        allocator.allocate(ROUND_NS, List.of(load(0, 0.75, 0, 0), load(1, 0.25, 0, 0)), List.of());

    assertThat(grants).extracting(g -> g.reservation()[0]).containsExactly(450.0, 150.0);
    assertThat(grants).extracting(g -> g.limit()[0]).containsExactly(675.0, 225.0);
  }

  @Test
  void aTenantThatFellBehindCatchesUpWithinThePeriodOnly() {
    RateAllocator allocator = allocator(new Promise(450, POSITIVE_INFINITY));
    List<NodeLoad> starved = List.of(load(0, 1, 0, POSITIVE_INFINITY));

    assertThat(allocator.allocate(ROUND_NS, starved, List.of()).get(0).reservation())
        .containsExactly(500);
    assertThat(allocator.allocate(PERIOD_NS, starved, List.of()).get(0).reservation())
        .containsExactly(450);
  }

  @Test
  void idlingEarnsNoCatchUpAndRunningAheadCostsNothingWhileThereIsRoom() {
    for (NodeLoad load : List.of(load(0, 1, 0, 0), load(0, 1, 1000, POSITIVE_INFINITY))) {
      RateAllocator allocator = allocator(new Promise(450, POSITIVE_INFINITY));

      assertThat(allocator.allocate(5 * ROUND_NS, List.of(load), List.of()).get(0).reservation())
          .containsExactly(450);
    }
  }

  @Test
  void whatASilentNodeHoldsOfALimitIsNotGivenOutAgain() {
    Allocation standing = new Allocation(new double[] {0}, new double[] {300}, null, null);

    List<Allocation> grants =
        allocator(new Promise(0, 900))
            .allocate(ROUND_NS, List.of(load(0, 0.5, 600, POSITIVE_INFINITY)), List.of(standing));

    assertThat(grants.get(0).limit()[0]).isCloseTo(600, within(0.01));
  }

  @Test
  void aSynchronousCallerRegainsItsLimitWithinAPeriodOfChangingItsKeys() {
    RateAllocator allocator = allocator(new Promise(0, 900));
    double[] limits = {300, 300, 300};
    long nowNs = 0;
    double[][] mixes = {{1, 0, 0}, {0.34, 0.33, 0.33}, {0, 0, 1}, {0.8, 0.15, 0.05}};
    for (double[] mix : mixes) {
      for (int round = 0; round < 3 * RateAllocator.ROUNDS_PER_PERIOD; round++) {
        // It goes as fast as its scarcest node allows, and waits only there.
        double rate = POSITIVE_INFINITY;
        for (int node = 0; node < 3; node++) {
          rate = mix[node] == 0 ? rate : Math.min(rate, limits[node] / mix[node]);
        }
        List<NodeLoad> loads = new ArrayList<>();
        for (int node = 0; node < 3; node++) {
          double served = rate * mix[node];
          loads.add(
              load(
                  node,
                  1.0 / 3,
                  served,
                  served > limits[node] * 0.9999 ? POSITIVE_INFINITY : served));
        }
        if (round >= RateAllocator.ROUNDS_PER_PERIOD) {
          assertThat(rate)
              .as("round %d of %s", round, Arrays.toString(mix))
              .isBetween(855.0, 909.0);
        }
        nowNs += ROUND_NS;
        limits =
            allocator.allocate(nowNs, loads, List.of()).stream()
                .mapToDouble(g -> g.limit()[0])
                .toArray();
      }
    }
  }

  @Test
  void grantsNeverExceedACapacityOrALimitWhateverTheLoads() {
    for (int seed = 0; seed < 300; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      int nodes = random.nextInt(1, 6);
      List<Promise> promises = new ArrayList<>();
      for (int tenant = random.nextInt(8); tenant > 0; tenant--) {
        double reservation = random.nextInt(3) * 200;
        promises.add(
            new Promise(
                reservation,
                random.nextBoolean()
                    ? POSITIVE_INFINITY
                    : Math.max(5, reservation + random.nextInt(2) * 300)));
      }
      RateAllocator allocator = new RateAllocator(promises, PERIOD_NS, 0);
      for (int round = 1; round < 13; round++) {
        List<NodeLoad> loads = new ArrayList<>();
        for (int node = 0; node < nodes; node++) {
          double[] served =
              random.doubles(promises.size()).map(x -> Math.max(0, x * 400 - 150)).toArray();
          double[] demand =
              Arrays.stream(served)
                  .map(x -> random.nextBoolean() ? x : POSITIVE_INFINITY)
                  .toArray();
          loads.add(new NodeLoad("node" + node, 1000, 1.0 / nodes, served, demand));
        }
        checkBounds(promises, allocator.allocate(round * ROUND_NS, loads, List.of()), seed);
      }
    }
  }

  private static void checkBounds(List<Promise> promises, List<Allocation> grants, int seed) {
    for (Allocation grant : grants) {
      assertThat(Arrays.stream(grant.reservation()).sum())
          .as("seed %d", seed)
          .isBetween(0.0, 1000.01);
    }
    for (int index = 0; index < promises.size(); index++) {
      int tenant = index;
      double limit = promises.get(tenant).limit();
      assertThat(grants.stream().mapToDouble(g -> g.limit()[tenant]).sum())
          .as("seed %d", seed)
          .isBetween(limit * 0.999, limit * 1.011);
      assertThat(grants)
          .as("seed %d", seed)
          .allMatch(g -> g.limit()[tenant] >= g.reservation()[tenant]);
    }
  }

  private static RateAllocator allocator(Promise promise) {
    return new RateAllocator(List.of(promise), PERIOD_NS, 0);
  }

  private static NodeLoad load(int node, double keyShare, double served, double demand) {
    return new NodeLoad(
        "node" + node, 1000, keyShare, new double[] {served}, new double[] {demand});
  }
}

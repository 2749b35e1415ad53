package dev.haechi.cluster.allocation;

import static java.lang.Double.POSITIVE_INFINITY;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClusterFairnessTest {
  private static final Promise PLAIN = new Promise(0, POSITIVE_INFINITY);

  @Test
  void nodesThatAreEachFairAloneAreNotFairTogether() {
    // Both are due 100, and got a half and one and a half of that.
    assertThat(index(List.of(PLAIN, PLAIN), new long[][] {{50, 50}, {0, 100}}))
        .isCloseTo(0.8, within(1e-6));
    assertThat(index(List.of(PLAIN, PLAIN), new long[][] {{100, 0}, {0, 100}})).isEqualTo(1);
  }

  @Test
  void capacityThatATenantsKeysCannotReachIsNotDueToIt() {
    assertThat(index(List.of(PLAIN, PLAIN), new long[][] {{999, 1}, {0, 1000}, {0, 1000}}))
        .isCloseTo(1, within(1e-3));
  }

  @Test
  void reservationsLimitsAndWeightsAllCount() {
    List<Promise> promises =
        List.of(
            new Promise(120, POSITIVE_INFINITY),
            new Promise(0, 20, 9),
            new Promise(0, POSITIVE_INFINITY, 2),
            PLAIN);

    assertThat(index(promises, new long[][] {{60, 5, 30, 5}, {60, 15, 10, 15}}))
        .isCloseTo(1, within(1e-6));
  }

  /** Each tenant waits wherever it is served. */
  private static double index(List<Promise> promises, long[][] ratesByNode) {
    ClusterFairness fairness = new ClusterFairness(promises);
    for (long[] rates : ratesByNode) {
      fairness.add(rates, Arrays.stream(rates).map(rate -> 2 * rate).toArray());
    }
    return fairness.index();
  }
}

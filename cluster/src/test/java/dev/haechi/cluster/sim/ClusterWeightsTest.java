package dev.haechi.cluster.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.haechi.qos.sim.PeriodResult;
import dev.haechi.qos.sim.Scenario;
import dev.haechi.qos.sim.SimulationResult;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.DoubleSummaryStatistics;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClusterWeightsTest {
  private static final Path SKEWED = Path.of("..", "scenarios", "cluster-weights.toml");
  private static final int SHIFT = 8;

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void sharesFollowWeightsAndAreBackTwoPeriodsAfterTheSkewShifts(boolean synchronous)
      throws IOException {
    String file = Files.readString(SKEWED).replace("= true", "= " + synchronous);

    SimulationResult result = ClusterSimulation.run(Scenario.parse(file));

    for (int index = 0; index < result.periods().size(); index++) {
      PeriodResult period = result.periods().get(index);
      DoubleSummaryStatistics levels =
          DoubleStream.of(
                  period.completed("one") / 1.0,
                  period.completed("two") / 2.0,
                  period.completed("four") / 4.0)
              .summaryStatistics();
      if (index % SHIFT >= 2) {
        assertThat(levels.getMin() / levels.getMax()).as("period %d", index).isGreaterThan(0.95);
        assertThat(period.fairness()).as("period %d", index).isGreaterThan(0.99);
      }
    }
  }

  @Test
  void aTenantOnOneNodeGetsAsMuchAsOneOnAllAndNothingIsWasted() {
    SimulationResult result = run("[tenants.narrow]\nnodes = [1]\n[tenants.a]\n[tenants.b]");

    assertThat(result.mean("narrow")).isCloseTo(30_000, withinPercentage(2));
    assertThat(result.meanTotal()).isGreaterThan(89_500);
  }

  @Test
  void reservationsAndLimitsComeBeforeWeights() {
    SimulationResult result =
        run(
            """
            [tenants.reserved]
            reservation = 24000
            demand = 48000
            pattern = "constant"
            skew = "4:1:1"
            [tenants.limited]
            limit = 6000
            weight = 100
            [tenants.two]
            weight = 20
            nodes = [1, 2]
            [tenants.four]
            weight = 40
            """);

    assertThat(result.worst("reserved")).isGreaterThan(23_760);
    assertThat(result.mean("limited")).isCloseTo(6_000, withinPercentage(2));
    assertThat(result.mean("two")).isCloseTo(20_000, withinPercentage(2));
    assertThat(result.mean("four")).isCloseTo(40_000, withinPercentage(2));
  }

  @Test
  void aSynchronousCallerKeepsItsReservationBesideAHeavyTenant() {
    SimulationResult result =
        run("[tenants.a]\nreservation = 24000\nsynchronous = true\n[tenants.b]\nweight = 100");

    // It cannot make up for the waits of a period's last round.
    assertThat(result.worst("a")).isGreaterThan(23_280);
  }

  @Test
  void twoHundredTenantsOnSixteenNodesGetTheirExactSharesToTwoPercent() {
    long seed = Long.getLong("shares.seed", 1);
    ZipfTenants tenants = new ZipfTenants(seed);
    double[] exact = tenants.exactShares();

    SimulationResult result = ClusterSimulation.run(tenants.scenario(6));

    double worst = 0;
    for (int tenant = 0; tenant < exact.length; tenant++) {
      worst = Math.max(worst, Math.abs(result.after(5).mean("t" + tenant) / exact[tenant] - 1));
    }
    System.out.printf("seed %d: the worst tenant is %.2f%% off its share%n", seed, 100 * worst);
    assertThat(worst).as("seed %d", seed).isLessThan(0.02);
  }

  @Test
  void theExactSharesOfACaseThatCanBeWorkedOutOnPaper() {
    // The second is content with 10, the first has all of its only node, and two split the rest.
    double[][] demands = {{500, 0, 0}, {0, 10, 0}, {500, 500, 500}, {0, 500, 500}};

    assertThat(MaxMinShares.of(new double[] {8, 1, 1, 3}, demands, 100))
        .containsExactly(new double[] {100, 10, 47.5, 142.5}, within(1e-3));
  }

  private static SimulationResult run(String tenants) {
    String cluster = "capacity = 30000\n[simulation]\nperiods = 8\nnodes = 3\nnode_rate = 500000\n";
    return ClusterSimulation.run(Scenario.parse(cluster + tenants)).after(5);
  }
}

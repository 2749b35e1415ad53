package dev.haechi.qos.sim;

import static dev.haechi.protocol.QosMode.ADAPTIVE;
import static dev.haechi.protocol.QosMode.OFF;
import static dev.haechi.protocol.QosMode.PAPER;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.QosMode;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The scenario files against the figures of the papers and of a fluid model. */
class PaperFiguresTest {
  private static final double NODE = 1_570_000;
  private static final int CHANGE = 15;

  @ParameterizedTest
  @CsvSource({
    "1c-uniform, 157000, 1570000",
    "1c-spike-burst, 276000, 1389000",
    "1c-spike-constant, 337000, 1570000",
    "2a-zipf, 157000, 1570000"
  })
  void withoutQosTheNicSharesEqually(String name, double first, double total) {
    SimulationResult result = run(name, OFF, 3);
    assertThat(result.mean("c1")).isCloseTo(first, withinPercentage(0.5));
    assertThat(result.meanTotal()).isCloseTo(total, withinPercentage(0.5));
  }

  @Test
  void fourClientsSaturateTheNode() {
    assertThat(run("1b-clients", OFF, 5).periods())
        .extracting(PeriodResult::total)
        .containsExactly(400_000L, 800_000L, 1_200_000L, 1_570_000L, 1_570_000L);
  }

  @Test
  void thePapersModeMissesLargeReservationsUnderBursts() {
    assertThat(run("2a-zipf", PAPER, 1).mean("c1")).isCloseTo(197_000, withinPercentage(1));
    SimulationResult spike = run("3-spike-burst", PAPER, 12);
    PeriodResult first = spike.periods().get(0);
    assertThat((double) first.completed("c1")).isCloseTo(242_000, withinPercentage(1));
    assertThat(first.total() / NODE).isCloseTo(1 - 0.082, withinPercentage(1));
    assertThat(spike.after(8).mean("c1")).isLessThan(285_000);
    assertThat(spike.after(8).meanTotal() / NODE).isBetween(0.86, 0.9);
  }

  @Test
  void thePapersModeConvertsUnusedReservations() {
    assertThat(run("2b-zipf", PAPER, 4).meanTotal()).isGreaterThan(0.99 * NODE);
  }

  @Test
  void thePapersTotalFallsAsMoreIsReserved() {
    assertThat(run("2c-zipf-50", PAPER, 8).after(5).meanTotal()).isGreaterThan(0.98 * NODE);
    assertThat(run("2a-zipf", PAPER, 8).after(5).meanTotal()).isLessThan(0.95 * NODE);
  }

  @Test
  void thePapersEstimateTakesSeveralPeriodsToRise() {
    List<PeriodResult> periods = run("4-rises-zipf", PAPER, 30).periods();
    assertThat((double) periods.get(CHANGE + 2).total()).isLessThan(0.95 * NODE);
    assertThat(periods.get(29).total()).isGreaterThan(periods.get(CHANGE + 2).total() + 50_000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2a-uniform",
        "2a-zipf",
        "2b-uniform",
        "2b-zipf",
        "2c-zipf-50",
        "2c-zipf-60",
        "2c-zipf-70",
        "2c-zipf-80",
        "3-spike-burst",
        "3-spike-constant"
      })
  void adaptiveMeetsEveryReservationOnAFullNode(String name) {
    assertThat(Guarantees.brokenIn(scenario(name).withQos(ADAPTIVE).withPeriods(5))).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"4-falls-uniform", "4-falls-zipf", "4-rises-uniform", "4-rises-zipf"})
  void adaptiveFollowsTheNodeWithinThreePeriods(String name) {
    Scenario scenario = scenario(name);
    SimulationResult after = run(name, ADAPTIVE, CHANGE + 4).after(CHANGE + 2);
    double node = scenario.nodeRate(CHANGE);
    for (PeriodResult period : after.periods()) {
      assertThat((double) period.total()).isGreaterThan(0.99 * node);
      assertThat((double) period.estimate()).isCloseTo(node, withinPercentage(1));
    }
    for (TenantConfig tenant : scenario.node().tenants()) {
      assertThat((double) after.worst(tenant.name())).isGreaterThan(0.995 * tenant.reservation());
    }
  }

  @Test
  void adaptiveSpreadsARepeatedBurst() {
    assertThat(run("1c-spike-burst", ADAPTIVE, 6).after(2).meanTotal()).isGreaterThan(0.99 * NODE);
  }

  @Test
  void weightsGiveTheFiveAllocationsOfRepair() {
    double[][] shares = {
      {250, 500, 125, 25},
      {200, 400, 100, 25},
      {70, 140, 75, 25},
      {55, 120, 75, 25},
      {25, 60, 37.5, 12.5}
    };
    List<PeriodResult> periods = run("weights", ADAPTIVE, 25).periods();
    for (int step = 0; step < shares.length; step++) {
      for (PeriodResult period : periods.subList(5 * step + 2, 5 * step + 5)) {
        for (int tenant = 0; tenant < 4; tenant++) {
          assertThat(period.completed("abcd".substring(tenant, tenant + 1)) / 1000.0)
              .isCloseTo(shares[step][tenant], withinPercentage(1));
        }
      }
    }
  }

  static Scenario scenario(String name) {
    return Scenario.read(Path.of("..", "scenarios", name + ".toml"));
  }

  private static SimulationResult run(String name, QosMode mode, int periods) {
    return NodeSimulation.run(scenario(name).withQos(mode).withPeriods(periods));
  }
}

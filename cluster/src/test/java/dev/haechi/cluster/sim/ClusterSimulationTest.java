package dev.haechi.cluster.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.haechi.protocol.QosMode;
import dev.haechi.qos.monitor.Verdict;
import dev.haechi.qos.sim.PeriodResult;
import dev.haechi.qos.sim.Scenario;
import dev.haechi.qos.sim.SimulationResult;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClusterSimulationTest {
  private static final Path EXPERIMENT_3 = Path.of("..", "scenarios", "pshift-3.toml");
  private static final List<String> TENANTS = List.of("b1", "b2", "b3", "b4");

  @Test
  void experiment3WithoutQosFavoursTheTenantOnMostNodes() {
    SimulationResult result =
        ClusterSimulation.run(Scenario.read(EXPERIMENT_3).withQos(QosMode.OFF));

    double[] paper = {12_500, 29_166, 54_166, 104_166};
    for (int i = 0; i < paper.length; i++) {
      assertThat(result.mean(TENANTS.get(i))).isCloseTo(paper[i], withinPercentage(0.5));
    }
  }

  @Test
  void experiment3KeepsEveryReservationAndWastesNothing() throws IOException {
    String unlimited = Files.readString(EXPERIMENT_3).replace("limit = 60000", "");

    SimulationResult result = ClusterSimulation.run(Scenario.parse(unlimited));

    TENANTS.forEach(
        tenant -> assertThat(result.worst(tenant)).as(tenant).isGreaterThanOrEqualTo(29_970));
    assertThat(result.meanTotal()).isGreaterThan(198_000);
  }

  @Test
  void experiment3KeepsEveryReservationAndEveryLimit() {
    SimulationResult result = ClusterSimulation.run(Scenario.read(EXPERIMENT_3));

    for (PeriodResult period : result.periods()) {
      assertThat(period.completed().values()).allMatch(got -> got >= 29_970 && got <= 60_060);
    }
    assertThat(result.after(1).meanTotal()).isGreaterThan(198_000);
    TENANTS.forEach(
        tenant -> assertThat(result.after(4).mean(tenant)).isCloseTo(50_000, withinPercentage(2)));
    assertThat(ClusterSimulation.run(Scenario.read(EXPERIMENT_3))).isEqualTo(result);
  }

  @Test
  void experiment3HoldsATenantAtItsLimitWhenItsWeightWouldBringMore() throws IOException {
    String heavy =
        Files.readString(EXPERIMENT_3).replace("[tenants.b4]", "[tenants.b4]\nweight = 4");

    SimulationResult result = ClusterSimulation.run(Scenario.parse(heavy));

    // The limit's bucket lets a period make up for what the one before left, and for no more.
    long unspent = 0;
    for (PeriodResult period : result.periods()) {
      assertThat(period.completed().values()).allMatch(got -> got >= 29_970 && got <= 60_600);
      unspent += 60_000 - period.completed("b4");
      assertThat(unspent).isNotNegative();
    }
    assertThat(result.after(1).meanTotal()).isGreaterThan(198_000);
    assertThat(result.periods().get(9).verdicts())
        .containsEntry("b1", Verdict.MET)
        .containsEntry("b4", Verdict.LIMITED);
  }

  @Test
  void reservationsThatMeetOnOneNodeShrinkTogetherAndSayWhy() {
    SimulationResult result =
        ClusterSimulation.run(
            Scenario.parse(
                """
                capacity = 50000
                [simulation]
                periods = 4
                nodes = 2
                node_rate = 50000
                [tenants.a]
                reservation = 40000
                nodes = [1]
                [tenants.b]
                reservation = 40000
                nodes = [1]
                [tenants.quiet]
                reservation = 10000
                demand = 1000
                pattern = "constant"
                nodes = [2]
                """));

    assertThat(result.mean("a")).isCloseTo(25_000, withinPercentage(2));
    assertThat(result.mean("b")).isCloseTo(25_000, withinPercentage(2));
    assertThat(result.periods().get(3).verdicts())
        .containsEntry("a", Verdict.NODE_SHORT)
        .containsEntry("quiet", Verdict.IDLE);
  }
}

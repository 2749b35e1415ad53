package dev.haechi.qos.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.haechi.qos.monitor.TenantPolicy;
import dev.haechi.qos.monitor.TenantStatus;
import dev.haechi.qos.monitor.Verdict;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AdaptiveTest {
  private static final long MS = 1_000_000;

  @ParameterizedTest
  @CsvSource({
    "5, 1, 1",
    "5, 3, 1",
    "7, 1, 1",
    "1000, 20, 1",
    "1000, 4, 1",
    "1000, 2, 64",
    "5000000, 2, 1"
  })
  void aLimitHoldsInEveryWindowAfterAnIdleTime(long limit, int clients, int cost) {
    Scenario scenario =
        scenario(
            "node_rate = 9000000;periods = 8;[tenants.a];demand = [0, 0, 'endless']"
                + ";limit = %s;clients = %s;cost = %s".formatted(limit, clients, cost));
    assertThat(Guarantees.brokenIn(scenario)).noneMatch(line -> line.startsWith("limit"));
    assertThat(NodeSimulation.run(scenario).after(3).mean("a"))
        .isCloseTo(limit, withinPercentage(2));
  }

  @ParameterizedTest
  @ValueSource(strings = {";limit = 20000", ""})
  void aLoweredLimitCountsFromThenOn(String before) {
    NodeSimulation simulation =
        new NodeSimulation(scenario("node_rate = 50000;periods = 3;[tenants.a]" + before));
    simulation.advanceTo(1500 * MS);
    simulation.monitor().impose(new TenantPolicy("a", 0, 2000, 1));
    simulation.advanceTo(1700 * MS);
    long completed = simulation.completed("a");
    simulation.advanceTo(2000 * MS);
    assertThat(simulation.completed("a") - completed).isCloseTo(600, withinPercentage(5));
  }

  @Test
  void anOperationLargerThanAPeriodRunsAndIsRepaid() {
    assertThat(run("node_rate = 100000;periods = 7;[tenants.a];limit = 100;cost = 256").periods())
        .extracting(period -> period.completed("a"))
        .containsExactly(256L, 0L, 256L, 0L, 0L, 256L, 0L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"capacity = 500000", "capacity = 'auto'"})
  void aTenantTooSlowForItsReservationStopsHoldingOthersBack(String capacity) {
    SimulationResult result =
        NodeSimulation.run(
            Scenario.parse(
                (capacity
                        + ";[simulation];periods = 6;node_rate = 500000;client_rate = 50000"
                        + ";[tenants.slow];reservation = 400000;[tenants.rest];clients = 9")
                    .replace(';', '\n')));
    assertThat(result.after(1).meanTotal()).isGreaterThan(0.93 * 500_000);
    assertThat(result.after(1).periods())
        .allMatch(period -> period.verdicts().get("slow") == Verdict.CLIENT_BOUND);
  }

  @Test
  void aSlowTenantOnASlowNodeNeverStarvesTheRestForAPeriod() {
    SimulationResult result =
        run(
            "node_rate = 8000;client_rate = 1000;periods = 8"
                + ";[tenants.slow];reservation = 5000;[tenants.rest];clients = 8");
    assertThat(result.worst("rest")).isGreaterThan(1000);
    assertThat(result.after(2).meanTotal()).isGreaterThan(0.8 * 8000);
  }

  @Test
  void theDebtOfALargeOperationStarvesNobody() {
    String toml =
        "capacity = 10000;[simulation];periods = 6;[tenants.large];cost = 256;[tenants.small]";
    SimulationResult result = NodeSimulation.run(Scenario.parse(toml.replace(';', '\n')));
    assertThat(result.after(1).worst("large")).isGreaterThan(4500);
    assertThat(result.after(1).worst("small")).isGreaterThan(4500);
  }

  @Test
  void aHoldBitesAtOnceOnANodeFarSlowerThanItsEstimate() {
    SimulationResult result =
        run(
            "node_rate = [5000000, 40000];client_rate = 25000;periods = 4"
                + ";[tenants.gold];reservation = 20000;demand = [0, 'endless']"
                + ";[tenants.noisy];clients = 12;demand = [0, 'endless']");
    assertThat(result.after(1).worst("gold")).isGreaterThan(19_400);
  }

  @Test
  void aTenantJustTooSlowForItsReservationKeepsMostOfWhatItCanDo() {
    SimulationResult result =
        run(
            "node_rate = 100000;client_rate = 40000;periods = 6"
                + ";[tenants.gold];reservation = 45000;[tenants.noisy];weight = 100;clients = 12");
    assertThat(result.after(1).worst("gold")).isGreaterThan(33_000);
    assertThat(result.after(1).meanTotal()).isGreaterThan(90_000);
  }

  @Test
  void eachTenantGetsItsVerdict() {
    List<PeriodResult> periods =
        run("node_rate = [100000, 100000, 20000];periods = 5"
                + ";[tenants.met];reservation = 40000"
                + ";[tenants.idle];reservation = 20000;demand = 1000;pattern = 'constant'"
                + ";[tenants.limited];limit = 5000")
            .periods();
    assertThat(periods.get(1).verdicts())
        .containsExactly(
            entry("met", Verdict.MET),
            entry("idle", Verdict.IDLE),
            entry("limited", Verdict.LIMITED));
    assertThat(periods.get(4).verdicts()).containsEntry("met", Verdict.NODE_SHORT);
  }

  @Test
  void theStatusCountsSourcesAndAlertsOnAnUnusedReservation() {
    NodeSimulation node =
        new NodeSimulation(
            scenario(
                "node_rate = 100000;[tenants.a];reservation = 10000"
                    + ";[tenants.b];reservation = 50000;demand = 1000;pattern = 'constant'"));
    node.advanceTo(6000 * MS);
    Map<String, TenantStatus> tenants = node.monitor().status(node.nowNs()).tenants();
    assertThat(tenants.get("a").completed()).isCloseTo(node.completed("a"), withinPercentage(0.5));
    assertThat(tenants.get("a").fromReservation()).isCloseTo(60_000L, withinPercentage(1));
    assertThat(tenants.get("a").overReserved()).isFalse();
    assertThat(tenants.get("b").overReserved()).isTrue();
    assertThat(tenants.get("b").missedPeriods()).isZero();
  }

  @Test
  void aLoneTenantIsNotSlowedByALowEstimateAndIdlingDoesNotLowerIt() {
    List<PeriodResult> periods =
        run("node_rate = [100000, 900000];periods = 7;[tenants.a];demand = ['endless', 'endless', 'endless', 0]")
            .periods();
    assertThat(periods.get(1).total()).isCloseTo(900_000L, withinPercentage(0.5));
    assertThat(periods.get(6).estimate()).isCloseTo(900_000L, withinPercentage(1));
  }

  @Test
  void aTenantThatWakesHasItsReservedRateWithinTenMilliseconds() {
    NodeSimulation node =
        new NodeSimulation(
            scenario(
                "node_rate = 1000000;[tenants.gold];reservation = 400000;demand = [0, 0, 'endless']"
                    + ";[tenants.noisy];clients = 4"));
    node.advanceTo(2010 * MS);
    long before = node.completed("gold");
    node.advanceTo(2060 * MS);
    assertThat(node.completed("gold") - before).isGreaterThan((long) (0.9 * 400_000 * 0.05));
  }

  @Test
  void lateAndLostMessagesAndStallsCreateNoTokens() {
    Scenario scenario = PaperFiguresTest.scenario("faults");
    assertThat(Guarantees.brokenIn(scenario)).noneMatch(line -> line.startsWith("limit"));
    List<PeriodResult> periods = NodeSimulation.run(scenario).periods();
    PeriodResult clientStalled = periods.get(3);
    assertThat(clientStalled.completed("gold")).isCloseTo(50_000L, withinPercentage(1));
    assertThat(clientStalled.completed("capped")).isCloseTo(10_000L, withinPercentage(2));
    PeriodResult monitorStalled = periods.get(8);
    assertThat(monitorStalled.completed("gold")).isCloseTo(50_000L, withinPercentage(1));
    assertThat(monitorStalled.completed("capped")).isCloseTo(5_000L, withinPercentage(1));
    assertThat(periods.get(10).total()).isCloseTo(100_000L, withinPercentage(2));
  }

  @ParameterizedTest
  @ValueSource(strings = {"adaptive", "paper"})
  void aFixedCapacityIsNotExceededOnAFasterNode(String qos) {
    String toml =
        "qos = '%s';capacity = 100000;[simulation];periods = 4;node_rate = 5000000".formatted(qos)
            + ";[tenants.idle];reservation = 60000;demand = 0;[tenants.a];[tenants.b];limit = 9000";
    SimulationResult result = NodeSimulation.run(Scenario.parse(toml.replace(';', '\n'))).after(1);
    assertThat(result.meanTotal()).isBetween(97_000.0, 102_000.0);
    assertThat(result.mean("b")).isLessThanOrEqualTo(9_090);
  }

  private static Scenario scenario(String lines) {
    return Scenario.parse("[simulation]\n" + lines.replace(';', '\n'));
  }

  private static SimulationResult run(String lines) {
    return NodeSimulation.run(scenario(lines));
  }
}

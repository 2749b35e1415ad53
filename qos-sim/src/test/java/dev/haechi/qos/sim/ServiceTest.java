package dev.haechi.qos.sim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.qos.monitor.Contention;
import dev.haechi.qos.monitor.TenantStatus;
import dev.haechi.qos.monitor.Verdict;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A tenant that calls at random times, below its reservation. */
class ServiceTest {
  private static final long MS = 1_000_000;
  private static final String NOISY = ";[tenants.noisy];clients = 16";

  @ParameterizedTest
  @ValueSource(ints = {400, 2000, 3600})
  void oneThatGotAllItAskedForMissesNoPeriod(int demand) {
    NodeSimulation node =
        simulation(
            "node_rate = 50000;[tenants.gold];reservation = 4000;pattern = 'poisson';demand = "
                + demand
                + NOISY);
    node.advanceTo(30_000 * MS);
    assertThat(gold(node).missedPeriods()).isZero();
    assertThat(node.completed("gold")).isGreaterThan(29L * demand);
  }

  @Test
  void oneThatIsReallyShortIsToldSo() {
    NodeSimulation node =
        simulation(
            "node_rate = 50000;client_rate = 3000;[tenants.gold];reservation = 4000"
                + ";pattern = 'poisson';demand = 3600");
    node.advanceTo(5000 * MS);
    assertThat(gold(node).verdict()).isEqualTo(Verdict.CLIENT_BOUND);
    assertThat(gold(node).missedPeriods()).isGreaterThanOrEqualTo(4);
  }

  @Test
  void aTargetHoldsAndTheOthersHaveEverythingBackOnceTheServiceStops() {
    List<PeriodResult> periods = NodeSimulation.run(PaperFiguresTest.scenario("latency")).periods();
    assertThat(periods.subList(1, 8))
        .allSatisfy(
            period -> {
              assertThat(period.verdicts()).containsEntry("gold", Verdict.IDLE);
              assertThat(period.latencyP99Ns().get("gold")).isLessThan(2 * MS);
              assertThat(period.completed("noisy")).isGreaterThan(40_000);
            });
    assertThat(periods.get(9).completed("noisy")).isGreaterThan(99_000);
  }

  @ParameterizedTest
  @CsvSource({"1us, endless, STRAINED", "1s, endless, SHARED", "1us, 0, NONE"})
  void theNodesThreadsGiveWayOnlyForATargetThatIsMissedBesideOthers(
      String target, String others, Contention expected) {
    NodeSimulation node =
        simulation(
            "node_rate = 1000000;client_rate = 20000;[tenants.gold];reservation = 4000"
                + ";pattern = 'poisson';demand = 2000;latency = '%s'".formatted(target)
                + ";[tenants.noisy];demand = "
                + (others.equals("0") ? others : "'endless'"));
    node.advanceTo(400 * MS);
    assertThat(node.monitor().contention()).isEqualTo(expected);
  }

  @Test
  void aTargetThatCannotBeMetStarvesNobodyAndIsSlow() {
    NodeSimulation node =
        simulation(
            "node_rate = 100000;[tenants.gold];reservation = 4000;pattern = 'poisson'"
                + ";demand = 2000;latency = '1us'"
                + NOISY);
    node.advanceTo(10_000 * MS);
    SimulationResult result = new SimulationResult(node.periods());
    assertThat(result.periods()).allMatch(period -> period.verdicts().get("gold") == Verdict.SLOW);
    assertThat(result.worst("noisy")).isGreaterThan(40_000);
    assertThat(result.mean("noisy")).isGreaterThan(80_000);
    assertThat(gold(node).targetTooLow()).isTrue();
    assertThat(gold(node).missedPeriods()).isZero();
  }

  @ParameterizedTest
  @CsvSource({"limit, 1, 1", "reservation, 1, 1", "limit, 20, 5"})
  void aBurstOfEightPercentAfterAnIdleTimeStartsAtOnce(String key, int clients, int withinMs) {
    NodeSimulation node =
        simulation(
            "node_rate = 1000000;[tenants.gold];demand = [0, 0, 0, 80];%s = 1000;clients = %s"
                .formatted(key, clients));
    node.advanceTo((3000 + withinMs) * MS);
    assertThat(node.completed("gold")).isEqualTo(80);
  }

  private static TenantStatus gold(NodeSimulation node) {
    return node.monitor().lastStatus().tenants().get("gold");
  }

  private static NodeSimulation simulation(String lines) {
    return new NodeSimulation(Scenario.parse("[simulation]\n" + lines.replace(';', '\n')));
  }
}

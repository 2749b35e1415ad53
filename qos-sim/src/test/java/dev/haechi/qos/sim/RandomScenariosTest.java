package dev.haechi.qos.sim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.QosMode;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** {@code -Dqos.seeds=1000} runs a longer sweep. */
class RandomScenariosTest {
  static LongStream seeds() {
    return LongStream.range(0, Long.getLong("qos.seeds", 60));
  }

  @ParameterizedTest(name = "seed {0}")
  @MethodSource("seeds")
  void reservationsAreMetAndLimitsHoldOnAFullNode(long seed) {
    String toml = RandomScenarios.toml(seed, 5);
    assertThat(Guarantees.brokenIn(Scenario.parse(toml))).as("seed %s:%n%s", seed, toml).isEmpty();
  }

  @Test
  void theCheckerCatchesEachBrokenPromise() {
    Scenario spike = PaperFiguresTest.scenario("3-spike-burst").withPeriods(3);
    assertThat(Guarantees.brokenIn(spike.withQos(QosMode.PAPER)))
        .anyMatch(line -> line.startsWith("reservation: c1"))
        .anyMatch(line -> line.startsWith("use:"));
    String limited = "qos = 'off'\ncapacity = 1000\n[simulation]\nperiods = 2\n[tenants.a]\nlimit = 800";
    assertThat(Guarantees.brokenIn(Scenario.parse(limited))).anyMatch(line -> line.startsWith("limit: a"));
  }
}

package dev.haechi.qos.sim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.QosMode;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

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

  /**
   * In these a reserved tenant falls far behind: many tenants wake together on an open node, or
   * others' large operations crowd it out, early in a period or at its end, or its own end late.
   */
  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {155, 250, 395, 425, 449, 512, 623, 680, 716, 838, 892})
  void aTenantThatFallsBehindCatchesUpWithinThePeriod(long seed) {
    assertThat(Guarantees.brokenIn(Scenario.parse(RandomScenarios.toml(seed, 5)))).isEmpty();
  }

  /** In these a tenant runs at its client's top rate, or others' room comes in lumps. */
  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {483, 520, 640, 699})
  void noSupplyLiesUnusedWhileATenantWaits(long seed) {
    assertThat(Guarantees.brokenIn(Scenario.parse(RandomScenarios.toml(seed, 5)))).isEmpty();
  }

  @Test
  void theCheckerCatchesEachBrokenPromise() {
    Scenario spike = PaperFiguresTest.scenario("3-spike-burst").withPeriods(3);
    assertThat(Guarantees.brokenIn(spike.withQos(QosMode.PAPER)))
        .anyMatch(line -> line.startsWith("reservation: c1"))
        .anyMatch(line -> line.startsWith("use:"));
    String limited =
        "qos = 'off'\ncapacity = 1000\n[simulation]\nperiods = 2\n[tenants.a]\nlimit = 800";
    assertThat(Guarantees.brokenIn(Scenario.parse(limited)))
        .anyMatch(line -> line.startsWith("limit: a"));
  }
}

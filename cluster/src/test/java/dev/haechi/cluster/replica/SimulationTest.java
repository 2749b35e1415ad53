package dev.haechi.cluster.replica;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.Objects;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SimulationTest {
  @Test
  void everySeedIsLinearizableAndSettles() {
    assertThat(Simulation.runSeeds(0, 150))
        .contains("failover", "handover", "expulsion", "new backup", "lost folder", "no room")
        .contains("one-sided read", "write YES", "write NO", "write REFUSED", "write UNKNOWN");
  }

  @Test
  void aRestartedPrimaryDoesNotAnswerTheAnswersToItsLastProcess() {
    assertThatCode(() -> Simulation.run(2340, Fault.NONE)).doesNotThrowAnyException();
  }

  @Test
  void aSeedRepeatsExactly() {
    assertThat(Simulation.run(5, Fault.NONE).history)
        .hasSizeGreaterThan(200)
        .isEqualTo(Simulation.run(5, Fault.NONE).history);
  }

  @ParameterizedTest
  @EnumSource(names = "NONE", mode = EnumSource.Mode.EXCLUDE)
  void catchesAPlantedFault(Fault fault) {
    long seed =
        LongStream.range(0, 3000)
            .filter(
                candidate ->
                    Objects.toString(catchThrowable(() -> Simulation.run(candidate, fault)))
                        .matches("(?s).*(not linearizable|the copies differ).*"))
            .findFirst()
            .orElseThrow(() -> new AssertionError("no seed showed " + fault));

    System.out.println(fault + " shows at seed " + seed);
    assertThatCode(() -> Simulation.run(seed, Fault.NONE)).doesNotThrowAnyException();
  }
}

package dev.haechi.server.store.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.util.EnumSet;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SimulationTest {
  @Test
  void everySeedIsLinearizableAndLeaksNothing() {
    Set<Event> met = EnumSet.copyOf(Simulation.runSeeds(0, 200).keySet());
    for (int seed = 200; seed < 2000 && met.size() < Event.values().length; seed++) {
      met.addAll(Simulation.runSeeds(seed, 1).keySet());
    }
    assertThat(met).containsExactly(Event.values());
  }

  @Test
  void aSeedRepeatsExactly() {
    assertThat(Simulation.run(5, Fault.NONE).history)
        .hasSizeGreaterThan(200)
        .isEqualTo(Simulation.run(5, Fault.NONE).history);
  }

  @ParameterizedTest
  @CsvSource({
    "SKIPPED_VALIDATION, torn or foreign value",
    "BELIEVED_GUESS, not linearizable",
    "EARLY_REUSE, not linearizable",
    "DUPLICATE_INSERT, not linearizable|second time",
    "UNPINNED_WRITE, is leaked",
    "WIDE_HOLE, write to a hole|where there is no"
  })
  void catchesAPlantedFault(Fault fault, String symptom) {
    long seed =
        LongStream.range(0, 2000)
            .filter(candidate -> fault.canShowIn(Plan.draw(new SplittableRandom(candidate))))
            .filter(
                candidate ->
                    Objects.toString(catchThrowable(() -> Simulation.run(candidate, fault)))
                        .matches("(?s).*seed " + candidate + ": .*(" + symptom + ").*"))
            .findFirst()
            .orElseThrow(() -> new AssertionError("no seed showed " + fault));
    assertThatCode(() -> Simulation.run(seed, Fault.NONE)).doesNotThrowAnyException();
  }
}

package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class NoiseTest {
  private final Noise noise = new Noise();

  @Test
  void itSettlesAtTheChangeFromRoundToRound() {
    for (int round = 0; round < 100; round++) {
      noise.add(round % 2 == 0 ? 1000 : 900);
    }
    assertThat(noise.value()).isCloseTo(0.1, within(0.001));
  }

  @Test
  void aStepInTheLoadAndAnIdleRoundAreNoNoise() {
    for (double rate : new double[] {1000, 1000, 0, 100, 5000}) {
      noise.add(rate);
    }
    assertThat(noise.value()).isLessThan(0.002);
  }
}

package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class UsualRateTest {
  private final UsualRate usual = new UsualRate();
  private double applied = 1;

  @Test
  void itFallsOnlyWithoutACeiling() {
    run(2, 1, 1000);
    run(10, 0.6, 1000);
    assertThat(usual.advance(600, 1, 0.6, 10)).isEqualTo(0.6);
    assertThat(usual.value()).isEqualTo(1000);
    run(10, 1, 600);
    assertThat(usual.value()).isEqualTo(600);
  }

  @Test
  void aTenantThatBeginsUnderACeilingGetsOneLook() {
    assertThat(usual.advance(0, 0, 0.6, 0.001)).isEqualTo(0.6);
    assertThat(usual.advance(0, 1, 0.6, 0.001)).isEqualTo(1);
    assertThat(usual.advance(1000, 0, 0.6, 0.3)).isEqualTo(0.6);
    assertThat(usual.advance(600, 1, 0.6, 0.001)).isEqualTo(0.6);
    assertThat(usual.value()).isEqualTo(1000);
  }

  @Test
  void itFollowsATenantThatWarmsUpUnderACeiling() {
    for (int rate = 1000; rate <= 5000; rate += 1000) {
      run(0.5, 0.6, rate);
    }
    assertThat(usual.value()).isEqualTo(5000);
  }

  @Test
  void aSteadyRateIsLookedAtOnceAMinute() {
    run(2, 1, 1000);
    assertThat(run(55, 0.6, 1000)).isZero();
    assertThat(run(55, 0.6, 1000)).isBetween(0.19, 0.21);
    run(60, 0.6, 3000);
    assertThat(usual.value()).isEqualTo(3000);
  }

  /** Runs one tenant that could do so much, and returns for how long there was no ceiling. */
  private double run(double seconds, double ceiling, double possible) {
    double liftedSeconds = 0;
    for (int tick = 0; tick < 1000 * seconds; tick++) {
      double rate = applied == 1 ? possible : Math.min(possible, applied * usual.value());
      applied = usual.advance(rate, 1, ceiling, 0.001);
      liftedSeconds += applied == 1 ? 0.001 : 0;
    }
    return liftedSeconds;
  }
}

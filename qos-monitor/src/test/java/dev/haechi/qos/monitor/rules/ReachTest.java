package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ReachTest {
  private final Reach reach = new Reach();

  @Test
  void nothingIsKeptDuringTheRoundThatIsTheBaseline() {
    reach.endRound(true, 100, 1000, 0.02);
    assertThat(reach.protectedRate()).isZero();
  }

  @Test
  void aTenantThatGainsFromWhatIsKeptForItIsKeptMore() {
    reach.endRound(true, 90, 1000, 0.02);
    for (double rate = 100; rate < 300; rate *= 1.1) {
      assertThat(reach.endRound(true, rate, 1000, 0.02)).isEqualTo(Reach.Finding.CROWDED);
      assertThat(reach.protectedRate()).isGreaterThan(rate);
    }
  }

  @Test
  void oneThatGainsNothingWhileTheTotalFallsIsBoundUntilItsNextTrial() {
    reach.endRound(true, 100, 1000, 0.02);
    reach.endRound(true, 100, 1000, 0.02);
    assertThat(reach.endRound(true, 100, 950, 0.02)).isEqualTo(Reach.Finding.BOUND);
    assertThat(reach.endRound(true, 100, 1000, 1)).isEqualTo(Reach.Finding.CONTENT);
    assertThat(reach.protectedRate()).isZero();
    assertThat(reach.endRound(true, 100, 1000, 1.1)).isEqualTo(Reach.Finding.CROWDED);
  }
}

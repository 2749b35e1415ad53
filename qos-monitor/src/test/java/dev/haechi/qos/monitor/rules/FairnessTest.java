package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import org.junit.jupiter.api.Test;

class FairnessTest {
  @Test
  void ratesByReservationLimitAndWeightAreFair() {
    assertThat(
            Fairness.of(
                List.of(
                    new Fairness.Claim(500, 1e9, 1, 500),
                    new Fairness.Claim(0, 100, 9, 100),
                    new Fairness.Claim(0, 1e9, 3, 300),
                    new Fairness.Claim(0, 1e9, 1, 100))))
        .isCloseTo(1, within(1e-6));
  }

  @Test
  void oneOfTwoThatTakesEverythingGivesAHalf() {
    assertThat(
            Fairness.of(
                List.of(new Fairness.Claim(0, 1e9, 1, 100), new Fairness.Claim(0, 1e9, 1, 0))))
        .isCloseTo(0.5, within(1e-6));
  }

  @Test
  void withNobodyBackloggedNothingIsUnfair() {
    assertThat(Fairness.of(List.of())).isEqualTo(1);
  }
}

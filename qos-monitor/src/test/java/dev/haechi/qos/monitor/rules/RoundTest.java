package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RoundTest {
  private final Round round = new Round();

  @ParameterizedTest
  @CsvSource({"19, 9000, false", "20, 200, true", "199, 199, false", "200, 0, true"})
  void itLastsUntilItHasEnoughTicksAndTokens(int ticks, double served, boolean over) {
    round.seconds = ticks * 0.001;
    round.served = served;
    assertThat(round.over(0.001)).isEqualTo(over);
  }

  @Test
  void aPassingHoldIsNoCongestionButStuckTokensAre() {
    round.seconds = 1;
    round.held = 0.3;
    assertThat(round.congested()).isFalse();
    round.stuck = 1;
    assertThat(round.congested()).isTrue();
  }
}

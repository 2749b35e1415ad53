package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class UsualRateTest {
  private final UsualRate usual = new UsualRate();

  @Test
  void itFallsOnlyWithoutACeiling() {
    usual.advance(1000, 1, 1, 1);
    assertThat(usual.advance(600, 1, 0.6, 10)).isEqualTo(0.6);
    assertThat(usual.value()).isEqualTo(1000);
    usual.advance(600, 1, 1, 10);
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
}

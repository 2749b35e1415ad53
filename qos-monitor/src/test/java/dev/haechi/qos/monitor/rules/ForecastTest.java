package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class ForecastTest {
  private final Forecast forecast = new Forecast(1);
  private final Reading tenant = new Reading();

  @Test
  void aBurstThatCameTwiceAndLeftTheNodeIdleIsSpread() {
    period(1000, 0.9);
    assertThat(forecast.rate(0)).isInfinite();
    period(1000, 0.9);
    assertThat(forecast.rate(0)).isCloseTo(1010, within(1.0));
  }

  @Test
  void oneThatCostNothingIsNot() {
    period(1000, 1);
    period(1000, 1);
    assertThat(forecast.rate(0)).isInfinite();
  }

  @Test
  void oneWrongForecastEndsIt() {
    period(1000, 0.9);
    period(1000, 0.9);
    period(1200, 0.9);
    assertThat(forecast.rate(0)).isInfinite();
  }

  private void period(double burst, double used) {
    for (int tick = 0; tick < 100; tick++) {
      tenant.backlogged = tick < 10;
      tenant.spent = tick < 10 ? burst / 10 : 0;
      forecast.advance(tenant, 0.01);
    }
    forecast.endPeriod(tenant, true, used, 1);
  }
}

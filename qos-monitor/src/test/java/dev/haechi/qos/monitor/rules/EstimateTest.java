package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class EstimateTest {
  private final Estimate estimate = new Estimate(1000, 5000);

  @Test
  void anyPeriodRaisesItUpToTheConfiguredCapacity() {
    estimate.endPeriod(1, 2000, 2000);
    assertThat(estimate.value()).isEqualTo(2000);
    estimate.endPeriod(1, 9000, 9000);
    assertThat(estimate.value()).isEqualTo(5000);
  }

  @Test
  void aQuietPeriodDoesNotLowerIt() {
    estimate.endPeriod(1, 10, 10);
    assertThat(estimate.value()).isEqualTo(1000);
  }

  @Test
  void oneInWhichTenantsWaitedForTheSupplyDoes() {
    estimate.endRound(SupplyTest.throttled(700));
    estimate.endPeriod(1, 700, 700);
    assertThat(estimate.value()).isEqualTo(700);
  }

  @Test
  void butNotIfASnapshotOrACeilingTookTheRest() {
    Round round = SupplyTest.throttled(10);
    round.understated = true;
    estimate.endRound(round);
    estimate.endPeriod(1, 10, 10);
    assertThat(estimate.value()).isEqualTo(1000);
  }

  @Test
  void aPeriodInWhichTheSameBusyTenantsDidLessLowersIt() {
    estimate.endPeriod(1, 700, 1000);
    assertThat(estimate.value()).isEqualTo(700);
  }
}

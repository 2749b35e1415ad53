package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class HoldTest {
  private static final double TICK = 0.001;

  private final Hold hold = new Hold(TICK);
  private final Reading tenant = new Reading();

  HoldTest() {
    tenant.reservation = 100_000;
    tenant.backlogged = true;
    tenant.fresh = true;
    tenant.credit = 2000;
  }

  @Test
  void itGrowsWithTheLagAndEndsWhenThatIsMadeUp() {
    run(20, 50);
    assertThat(hold.owed()).isCloseTo(1000, within(1e-6));
    assertThat(hold.part()).isBetween(0.3, 0.5);
    run(20, 150);
    assertThat(hold.part()).isZero();
  }

  @Test
  void aTenantWithoutTokensIsOwedButHoldsNobodyBack() {
    tenant.waiting = true;
    run(20, 50);
    assertThat(hold.owed()).isPositive();
    assertThat(hold.part()).isZero();
  }

  @Test
  void aTenantThatRestsIsOwedNothing() {
    run(20, 50);
    tenant.backlogged = false;
    run(1, 0);
    assertThat(hold.owed()).isZero();
    assertThat(hold.part()).isZero();
  }

  @Test
  void nearAPeriodsEndTheSameLagHoldsAll() {
    run(20, 50);
    hold.advance(tenant, TICK, 0.02);
    assertThat(hold.part()).isEqualTo(1);
  }

  @Test
  void aTenantThatAFullHoldDoesNotHelpStopsHoldingUntilItsNextTrial() {
    for (int round = 0; round < 5; round++) {
      run(20, 10);
      hold.endRound(tenant, 10_000, hold.part(), 20 * TICK);
    }
    assertThat(hold.part()).isZero();
    hold.endRound(tenant, 10_000, 0, 1);
    run(40, 10);
    assertThat(hold.part()).isEqualTo(1);
  }

  @Test
  void aTenantThatHasSpedUpSinceAFailedTrialIsTriedAgainAtOnce() {
    for (int round = 0; round < 5; round++) {
      run(20, 10);
      hold.endRound(tenant, 10_000, hold.part(), 20 * TICK);
    }
    hold.endRound(tenant, 50_000, 0, 20 * TICK);
    run(60, 50);
    assertThat(hold.part()).isEqualTo(1);
  }

  private void run(int ticks, double tokensEach) {
    tenant.spent = tokensEach;
    tenant.served = tokensEach;
    for (int tick = 0; tick < ticks; tick++) {
      hold.advance(tenant, TICK, 1);
    }
  }
}

package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.Test;

class CeilingTest {
  private final Ceiling ceiling = new Ceiling();
  private final Reading tenant = new Reading();

  CeilingTest() {
    tenant.reservation = 4000;
    tenant.spent = 100;
  }

  @Test
  void itSettlesWhereOneCallInFourHundredIsSlow() {
    run(200, part -> Math.max(0, part - 0.7) / 40);
    assertThat(ceiling.part()).isCloseTo(0.8, within(0.001));
  }

  @Test
  void aTargetThatIsJustMissedLeavesOthersOverHalf() {
    run(200, part -> 0.02);
    assertThat(ceiling.part()).isEqualTo(0.7);
  }

  @Test
  void aBurstOfSlowCallsIsPaidForBeforeItRisesAgain() {
    run(1, part -> 0.5);
    run(170, part -> 0);
    assertThat(ceiling.part()).isEqualTo(0.7);
    run(30, part -> 0);
    assertThat(ceiling.part()).isEqualTo(1);
  }

  @Test
  void aHopelessTargetIsGivenUpAndTriedAgainLater() {
    run(12, part -> 1);
    assertThat(ceiling.part()).isEqualTo(1);
    run(70, part -> 1);
    assertThat(ceiling.part()).isEqualTo(1);
    run(12, part -> 1);
    assertThat(ceiling.part()).isLessThan(1);
  }

  @Test
  void aTenantThatAsksForMoreThanItReservedHoldsNobodyBack() {
    tenant.spent = 400;
    run(5, part -> 1);
    assertThat(ceiling.part()).isEqualTo(1);
  }

  @Test
  void oneThatHasStoppedIsLetGo() {
    run(5, part -> 1);
    tenant.spent = 0;
    ceiling.advance(tenant, 0.4);
    assertThat(ceiling.part()).isEqualTo(1);
  }

  private void run(int steps, DoubleUnaryOperator slowAtPart) {
    for (int step = 0; step < steps; step++) {
      double slow = slowAtPart.applyAsDouble(ceiling.part());
      ceiling.count(100 * slow, true);
      ceiling.count(100 * (1 - slow), false);
      ceiling.advance(tenant, 0.05);
    }
  }
}

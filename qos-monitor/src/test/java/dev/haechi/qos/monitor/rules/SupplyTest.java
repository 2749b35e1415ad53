package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class SupplyTest {
  private final Supply supply = new Supply(1000);

  @Test
  void itFindsADoubledCapacityInNineRounds() {
    for (int round = 0; round < 9; round++) {
      supply.endRound(throttled(supply.rate()), 1000);
    }
    assertThat(supply.rate()).isGreaterThan(2000);
  }

  @Test
  void itFallsToJustUnderWhatACrowdedNodeDelivers() {
    Round round = throttled(600);
    round.stuck = 10;
    supply.endRound(round, 1000);
    assertThat(supply.rate()).isCloseTo(597, within(1e-6));
  }

  @Test
  void idleTimeDoesNotLowerIt() {
    Round round = throttled(10);
    round.throttled = false;
    supply.endRound(round, 1000);
    assertThat(supply.rate()).isEqualTo(1000);
  }

  @Test
  void aRoundThatShowsAHoldDoesNotCountNorDoesTheNext() {
    Round held = throttled(100);
    held.behind = true;
    held.held = 1;
    assertThat(supply.endRound(held, 1000)).isFalse();
    assertThat(supply.endRound(throttled(500), 1000)).isFalse();
    assertThat(supply.rate()).isEqualTo(1000);
  }

  @Test
  void whatATickLeavesIsOfferedAgainUpToAFewTicksWorth() {
    supply.endTick(3, 0.01);
    assertThat(supply.tokens(0.01)).isEqualTo(13);
    supply.endTick(500, 0.01);
    assertThat(supply.tokens(0.01)).isEqualTo(50);
    supply.endTick(Double.POSITIVE_INFINITY, 0.01);
    assertThat(supply.tokens(0.01)).isEqualTo(10);
  }

  @Test
  void afterAHoldItGrowsBySmallStepsAgain() {
    for (int round = 0; round < 6; round++) {
      supply.endRound(throttled(1000), 1000);
    }
    double before = supply.rate();
    Round held = throttled(100);
    held.behind = true;
    held.held = 1;
    supply.endRound(held, 1000);
    supply.endRound(throttled(1000), 1000);
    supply.endRound(throttled(1000), 1000);
    assertThat(supply.rate() / before).isBetween(1.001, 1.003);
  }

  static Round throttled(double total) {
    Round round = new Round();
    round.seconds = 1;
    round.served = total;
    round.throttled = true;
    return round;
  }
}

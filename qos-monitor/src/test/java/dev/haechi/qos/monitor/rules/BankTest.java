package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class BankTest {
  private final Bank bank = new Bank(1000, 1);

  @Test
  void idleTimeIsNotMadeUp() {
    bank.endTick(10, 0, false);
    assertThat(bank.allowed(0.1)).isEqualTo(100);
  }

  @Test
  void whatAWaiterMissedIsMadeUpSlowlyAndOnlyUpToABound() {
    bank.endTick(10, 0, true);
    assertThat(bank.allowed(0.1)).isEqualTo(125);
    bank.endTick(0.1, 125, true);
    assertThat(bank.allowed(0.1)).isEqualTo(115);
    bank.endTick(0.1, 115, true);
    assertThat(bank.allowed(0.1)).isEqualTo(100);
  }
}

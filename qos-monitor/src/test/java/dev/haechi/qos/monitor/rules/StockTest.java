package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class StockTest {
  private final Stock stock = new Stock(0.001, 1);
  private final Reading tenant = new Reading();

  @Test
  void onANodeWithRoomATenantHoldsEightPercentOfItsLimitOrReservation() {
    stock.set(1e6, 0.001, true, true, 0, 1, 0);
    tenant.reservation = 1000;
    assertThat(stock.ofTenant(tenant, false)).isEqualTo(80);
    tenant.limit = 5000;
    assertThat(stock.ofTenant(tenant, false)).isEqualTo(400);
  }

  @Test
  void onAFullNodeOnlyOneWithALatencyTargetDoes() {
    stock.set(1e6, 0.001, false, false, 0, 2, 1);
    tenant.reservation = 1000;
    assertThat(stock.ofTenant(tenant, false)).isEqualTo(16);
    assertThat(stock.ofTenant(tenant, true)).isEqualTo(80);
  }

  @Test
  void underContentionABusyClientHoldsSixteenTicksOfItsOwnRate() {
    stock.set(1e6, 0.001, false, false, 0, 2, 1);
    assertThat(stock.ofClient(10_000, true)).isEqualTo(160);
  }
}

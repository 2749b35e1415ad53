package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MarginTest {
  private final Margin margin = new Margin(1);
  private final Reading tenant = new Reading();

  @ParameterizedTest
  @CsvSource({"1000, 25000, 0.01", "50000, 25000, 0.005", "1000, 1000, 0.05"})
  void itIsTheTimeThatOneOperationTakesOnAFullNode(double reserved, double even, double part) {
    tenant.reservation = reserved;
    tenant.credit = -250;
    margin.advance(tenant, 0.001, even);
    assertThat(margin.part()).isEqualTo(part);
  }

  @Test
  void itEndsOnceTheOperationsAreSmall() {
    tenant.credit = -250;
    margin.advance(tenant, 0.001, 25_000);
    tenant.credit = 10;
    for (int tick = 0; tick < 5000; tick++) {
      margin.advance(tenant, 0.001, 25_000);
    }
    assertThat(margin.part()).isLessThan(0.0001);
  }
}

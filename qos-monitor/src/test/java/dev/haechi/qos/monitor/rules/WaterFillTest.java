package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class WaterFillTest {
  private final WaterFill fill = new WaterFill();

  @Test
  void floorsAndCapsBindAndWeightsShareTheRest() {
    fill.add(400, 1000, 1);
    fill.add(0, 100, 9);
    fill.add(0, 1000, 4);
    fill.add(0, 1000, 1);
    fill.pour(1000);
    assertThat(new double[] {fill.share(0), fill.share(1), fill.share(2), fill.share(3)})
        .containsExactly(new double[] {400, 100, 400, 100}, within(1e-3));
  }

  @Test
  void aSupplyBeyondAllCapsGivesEachItsCap() {
    fill.add(0, 10, 1);
    fill.pour(Double.POSITIVE_INFINITY);
    assertThat(fill.share(0)).isEqualTo(10);
  }
}

package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class LatenciesTest {
  @Test
  void exactlyOneSlowCallInAHundredIsBeyondThePercentile() {
    Latencies latencies = new Latencies();
    assertThat(latencies.percentileNs(0.99)).isZero();
    latencies.add(0, 99);
    latencies.add(8, 1);
    assertThat(latencies.percentileNs(0.99)).isEqualTo(34);
    latencies.add(8, 1);
    assertThat(latencies.percentileNs(0.99)).isEqualTo(68);
  }
}

package dev.haechi.bench.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import org.junit.jupiter.api.Test;

class StopwatchTest {
  private long nowNs;
  private int calls;
  private byte[] kept = {};
  private final Stopwatch stopwatch = new Stopwatch(() -> nowNs);

  @Test
  void aBatchCountsAsItsOperationsAndIsTimedAsOneCall() {
    // In 1,000 calls: 980 of 10 µs, 18 of 100 µs and 2 of 1 ms, which make 13.6 ms.
    Sample sample =
        stopwatch.measure(
            () -> {
              calls++;
              nowNs += calls <= 980 ? 10_000 : calls <= 998 ? 100_000 : 1_000_000;
              return 64;
            },
            true,
            13_000_000);
    assertThat(sample.rate()).isCloseTo(64_000 / 0.0136, withinPercentage(1e-6));
    assertThat(sample.p50Us()).isCloseTo(10, withinPercentage(0.2));
    assertThat(sample.p99Us()).isCloseTo(100, withinPercentage(0.2));
    assertThat(sample.p999Us()).isCloseTo(1_000, withinPercentage(0.2));
  }

  @Test
  void garbageIsCountedForEachOperation() {
    Sample sample =
        stopwatch.measure(
            () -> {
              nowNs++;
              kept = new byte[4_000];
              return 4;
            },
            false,
            1_000);
    assertThat(sample.garbage()).isCloseTo(kept.length / 4.0, withinPercentage(2));
  }

  @Test
  void threadsAddTheirRates() {
    Sample both = new Sample(100, 8, 1, 5, 9).plus(new Sample(300, 0, 2, 4, 10));
    assertThat(Sample.parse(both.format())).isEqualTo(new Sample(400, 2, 2, 5, 10));
  }
}

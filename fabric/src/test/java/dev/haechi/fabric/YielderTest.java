package dev.haechi.fabric;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class YielderTest {
  private static final long CALL_NS = 1000;
  private static final long SECOND_NS = 1_000_000_000;

  private long nowNs;
  private long yields;

  @Test
  void aBusyThreadYieldsAtASteadyPace() {
    assertThat(workedInASecond(0)).isEqualTo(SECOND_NS);
    assertThat(yields).isEqualTo(SECOND_NS / Yielder.BETWEEN_NS + 1);
  }

  @Test
  void besideAThreadThatUsesWholeTimeSlicesItKeepsHalfOfTheTime() {
    assertThat(workedInASecond(4_000_000)).isEqualTo(SECOND_NS / 2);
  }

  private long workedInASecond(long awayNs) {
    Yielder yielder =
        new Yielder(
            () -> nowNs,
            () -> {
              yields++;
              nowNs += awayNs;
            });
    long workedNs = 0;
    for (; nowNs < SECOND_NS; workedNs += CALL_NS) {
      assertThat(yielder.offer(nowNs)).isEqualTo(nowNs);
      nowNs += CALL_NS;
    }
    return workedNs;
  }
}

package dev.haechi.bench.cache;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ReplayTest {
  @Test
  void lruHitsALoopOnlyIfAllOfItFits() {
    int[] loop = Trace.LOOP.requests(1000);

    assertThat(Replay.lru(loop, 1500)).isEqualTo(100);
    assertThat(Replay.lru(loop, 1499)).isZero();
  }

  @Test
  void noCacheHitsTheKeysOfAScanAndCaffeineKeepsTheHotOnes() {
    int[] scan = Trace.SCAN.requests(1000);

    assertThat(Replay.lru(scan, scan.length)).isBetween(49.9, 50.0);
    assertThat(Replay.caffeine(scan, 1000)).isGreaterThan(Replay.lru(scan, 1000)).isLessThan(50.1);
  }
}

package dev.haechi.protocol.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ReadLeaseTest {
  private final ReadLease both = ReadLease.NONE.renewed(ReadLease.answer(7, 3, 1000), 5000);

  @Test
  void itCountsFromTheRequestAndEndsEarlyByTheClocksDrift() {
    assertThat(both.holdsAt(0, 5979)).isTrue();
    assertThat(both.holdsAt(0, 5980)).isFalse();
    assertThat(both.holdsAt(2, -1)).isFalse();
  }

  @Test
  void aShardThatIsLeftOutKeepsItsTimeAndGetsNoMore() {
    ReadLease one = both.renewed(ReadLease.answer(7, 1, 1000), 5200);
    assertThat(one.holdsAt(0, 6179)).isTrue();
    assertThat(one.holdsAt(1, 5979)).isTrue();
    assertThat(one.holdsAt(1, 5980)).isFalse();
    assertThat(one.renewed(ReadLease.answer(7, 1, 1000), 6000).names(1)).isFalse();
    assertThat(both.holdsAt(0, 5980)).as("the earlier lease").isFalse();
  }
}

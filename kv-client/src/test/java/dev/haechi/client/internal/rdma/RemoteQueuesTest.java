package dev.haechi.client.internal.rdma;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RemoteQueuesTest {
  @ParameterizedTest
  @CsvSource({"1000, 0", "1020, 0", "1050, 0", "1051, 1", "9050, 8000", "50, -1000"})
  void aSlowAnswerIsNoSkewButAClockThatDiffersIs(long nodeMs, long skewMs) {
    assertThat(RemoteQueues.clockSkewMs(1000, nodeMs, 1050)).isEqualTo(skewMs);
  }
}

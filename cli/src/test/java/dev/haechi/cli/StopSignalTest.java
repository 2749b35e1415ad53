package dev.haechi.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class StopSignalTest {
  @Test
  void aStopIsGivenUpOnlyAfterAWholeWaitWithoutProgress() {
    AtomicLong waits = new AtomicLong();

    StopSignal.awaitStandstill(() -> Math.min(waits.get(), 7), waits::incrementAndGet);

    assertThat(waits).hasValue(8);
  }
}

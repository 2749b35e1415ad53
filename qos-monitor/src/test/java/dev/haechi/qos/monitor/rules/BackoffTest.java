package dev.haechi.qos.monitor.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class BackoffTest {
  private final Backoff backoff = new Backoff(1, 4);

  @Test
  void eachFailureDoublesTheWaitUpToTheLongest() {
    assertThat(List.of(nextWait(), nextWait(), nextWait(), nextWait())).containsExactly(1, 2, 4, 4);
  }

  @Test
  void aGoodSpellShortensItAgain() {
    nextWait();
    nextWait();
    backoff.relax(10);
    assertThat(nextWait()).isEqualTo(1);
  }

  private int nextWait() {
    backoff.restart();
    int seconds = 1;
    while (!backoff.due(1)) {
      seconds++;
    }
    return seconds;
  }
}

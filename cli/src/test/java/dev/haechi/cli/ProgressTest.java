package dev.haechi.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class ProgressTest {
  private final StringWriter shown = new StringWriter();
  private long nowNs;

  @Test
  void aLogGetsAPlainLineEveryFewSeconds() {
    runFor(12, false);
    assertThat(shown.toString())
        .isEqualTo("Copying 25%, 5 of 20, 15 s left\nCopying 50%, 10 of 20, 10 s left\n");
  }

  @Test
  void aTerminalGetsABarThatGoesAway() {
    runFor(10, true);
    assertThat(shown.toString())
        .endsWith("[############------------] 50%, 10 of 20, 10 s left\r\u001B[K")
        .doesNotContain("\n");
  }

  private void runFor(int seconds, boolean terminal) {
    try (Progress progress =
        new Progress(new PrintWriter(shown), "Copying", Long::toString, terminal, () -> nowNs)) {
      for (int second = 0; second <= seconds; second++) {
        nowNs = TimeUnit.SECONDS.toNanos(second);
        progress.update(second, 20);
      }
    }
  }
}

package dev.haechi.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class QuantitiesTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "6000",
        "6e3",
        "6E+3",
        "6_000",
        "6,000",
        "6 000",
        "6\u202F000",
        "6'000",
        "6k",
        "6 K/s",
        "6000.0",
        " +6000 tokens/s ",
        "0.006M",
        "6000 ops per second"
      })
  void ratesMeanTheSameHoweverTheyAreWritten(String text) {
    assertThat(Quantities.rate(text)).isEqualTo(6000);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "6.000|ambiguous",
        "6,5|not a rate",
        "1.5|not a rate",
        "-1|negative",
        "1e30|too large",
        "60/min|not a rate",
        "60%|not a rate",
        "6 00|not a rate",
        "1.000.000|not a rate",
        ".|not a rate"
      })
  void unclearRatesAreRefusedWithTheCause(String text, String cause) {
    assertThatThrownBy(() -> Quantities.rate(text))
        .hasMessageContaining(cause)
        .hasMessageContaining(text);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "64MiB",
        "64 mb",
        "64M",
        "64Mi",
        "65536 KB",
        "67108864",
        "0.0625GiB",
        "67,108,864 bytes"
      })
  void everySizePrefixIsBinary(String text) {
    assertThat(Quantities.size(text)).isEqualTo(64L << 20);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "500 ms|500",
        "0.5s|500",
        "5e2ms|500",
        "1 Second|1000",
        "1m30s|90000",
        "1h 1min|3660000",
        "0|0"
      })
  void durationsTakeAnyUsualUnit(String text, long millis) {
    assertThat(Quantities.duration(text)).isEqualTo(Duration.ofMillis(millis));
  }

  @Test
  void aCommaBeforeAUnitAndAMissingUnitAreNotGuessedAt() {
    assertThatThrownBy(() -> Quantities.size("1,500 GB")).hasMessageContaining("1500 or 1.5");
    assertThatThrownBy(() -> Quantities.duration("500")).hasMessageContaining("500s or 500ms");
  }

  @Test
  void sizesAreRoundedForPeople() {
    assertThat(Quantities.formatSize(0)).isEqualTo("0 B");
    assertThat(Quantities.formatSize(3L << 29)).isEqualTo("1.5 GiB");
  }

  @Property(tries = 200, seed = "1")
  void whatIsPrintedReadsBack(@ForAll @LongRange(min = 0) long value) {
    assertThat(Quantities.count(Quantities.formatCount(value))).isEqualTo(value);
    Duration duration = Duration.ofNanos(value);
    assertThat(Quantities.duration(Quantities.formatDuration(duration))).isEqualTo(duration);
  }
}

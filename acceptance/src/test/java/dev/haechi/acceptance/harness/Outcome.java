package dev.haechi.acceptance.harness;

import static org.assertj.core.api.Assertions.assertThat;

/** How a process ended, and what it printed. */
public record Outcome(int status, String out, String err) {
  /** Asserts status 0 and returns standard output. */
  public String succeeded() {
    assertThat(status).as("the status of %s", this).isZero();
    return out;
  }

  /** Asserts the status, and an error of a line or two that holds all these words. */
  public void failed(int expectedStatus, String... words) {
    assertThat(status).as("the status of %s", this).isEqualTo(expectedStatus);
    assertThat(err).startsWith("haechi: ").contains(words).doesNotContain("Exception");
    assertThat(err.lines()).hasSizeBetween(1, 2);
  }
}

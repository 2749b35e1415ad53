package dev.haechi.cluster.node;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class NewestTermTest {
  private static final long SECOND_NS = 1_000_000_000;

  @Test
  void aLowerTermIsKeptOutOnlyWhileTheHigherIsHeardFrom() {
    NewestTerm term = new NewestTerm();
    for (int second = 0; second < 10; second++) {
      assertThat(term.admits(900, second * SECOND_NS)).isTrue();
      assertThat(term.admits(7, (second + 1) * SECOND_NS)).isFalse();
    }

    assertThat(term.admits(7, 12 * SECOND_NS)).isTrue();
    assertThat(term.admits(6, 13 * SECOND_NS)).isFalse();
  }
}

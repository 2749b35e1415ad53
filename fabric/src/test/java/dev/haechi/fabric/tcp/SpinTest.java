package dev.haechi.fabric.tcp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class SpinTest {
  private static final long POLL_NS = 1_000;
  private static final long NEAR_NS = 10_000;
  private static final long FAR_NS = 200_000;

  private long nowNs = Long.MAX_VALUE - 1_000_000;
  private long arrivalNs;
  private long polledNs;
  private final Spin spin = new Spin(() -> nowNs, this::poll);

  @Test
  void aNearPeerIsNeverSleptOn() throws IOException {
    assertThat(sleeps(1_000, NEAR_NS)).isZero();
  }

  @Test
  void aFarPeerCostsUnderAPercentOfTheTime() throws IOException {
    assertThat(sleeps(2_000, FAR_NS)).isEqualTo(2_000);
    assertThat(polledNs).isPositive().isLessThan(2_000 * FAR_NS / 100);
  }

  @Test
  void pollingResumesWhenThePeerComesStraightBackAgain() throws IOException {
    sleeps(2_000, FAR_NS);
    sleeps((int) (2 * Spin.MAX_REST_FACTOR * Spin.LONGEST_NS / NEAR_NS), NEAR_NS);
    assertThat(sleeps(100, NEAR_NS)).isZero();
  }

  @Test
  void oneLateReplyDoesNotEndThePolling() throws IOException {
    sleeps(100, NEAR_NS);
    sleeps(1, FAR_NS);
    assertThat(sleeps(100, NEAR_NS)).isZero();
  }

  /** Waits for replies that each take so long, and counts those that the spin did not see. */
  private int sleeps(int replies, long afterNs) throws IOException {
    int slept = 0;
    for (int i = 0; i < replies; i++) {
      arrivalNs = nowNs + afterNs;
      if (!spin.found(nowNs)) {
        slept++;
        nowNs = arrivalNs;
      }
    }
    return slept;
  }

  private boolean poll() {
    nowNs += POLL_NS;
    polledNs += POLL_NS;
    return nowNs - arrivalNs >= 0;
  }
}

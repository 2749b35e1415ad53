package dev.haechi.qos.monitor;

import java.util.Arrays;

/** The paper's Algorithm 1, in tokens a second. The paper gives no value for M or the increment. */
final class PaperEstimate {
  private static final int HISTORY = 5;
  private static final double INCREMENT_OF_PROFILE = 0.02;

  /**
   * The paper asks whether all tokens were used. The last reports of a period lag by a tick or two.
   */
  private static final double ALL_USED = 0.995;

  private final double[] history = new double[HISTORY];
  private final double increment;
  private final double lowerBound;
  private long recorded;
  private double estimate;

  PaperEstimate(CapacityProfile profile) {
    this.estimate = profile.nodeRate();
    this.increment = profile.nodeRate() * INCREMENT_OF_PROFILE;
    this.lowerBound = profile.nodeRate() - 3 * profile.deviation();
  }

  void endPeriod(double completed) {
    if (completed >= ALL_USED * estimate) {
      estimate += increment;
    } else if (completed >= ALL_USED * lowerBound && completed > 0) {
      history[(int) (recorded++ % HISTORY)] = completed;
      estimate = Arrays.stream(history).sum() / (double) Math.min(recorded, HISTORY);
    }
  }

  double value() {
    return estimate;
  }
}

package dev.haechi.qos.monitor.rules;

import java.util.Arrays;

/** The paper's Algorithm 1, in tokens a second. The paper gives no value for M or the increment. */
public final class PaperEstimate {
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

  public PaperEstimate(double rate, double deviation) {
    this.estimate = rate;
    this.increment = rate * INCREMENT_OF_PROFILE;
    this.lowerBound = rate - 3 * deviation;
  }

  public void endPeriod(double completed) {
    if (completed >= ALL_USED * estimate) {
      estimate += increment;
    } else if (completed >= ALL_USED * lowerBound && completed > 0) {
      history[(int) (recorded++ % HISTORY)] = completed;
      estimate = Arrays.stream(history).sum() / (double) Math.min(recorded, HISTORY);
    }
  }

  public double value() {
    return estimate;
  }
}

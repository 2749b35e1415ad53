package dev.haechi.qos.monitor.rules;

import dev.haechi.protocol.qos.CallTime;
import java.util.Arrays;

/** A histogram of the times of calls. */
public final class Latencies {
  private final double[] calls = new double[CallTime.CLASSES];
  private double total;

  public void add(int timeClass, double count) {
    calls[timeClass] += count;
    total += count;
  }

  public double calls() {
    return total;
  }

  /** The time within which this part of the calls ended, or 0 if there were none. */
  public long percentileNs(double part) {
    double beyond = 0;
    for (int timeClass = total > 0 ? calls.length - 1 : -1; timeClass >= 0; timeClass--) {
      beyond += calls[timeClass];
      if (beyond > (1 - part + 1e-9) * total) {
        return CallTime.nsOf(timeClass);
      }
    }
    return 0;
  }

  public void clear() {
    if (total > 0) {
      Arrays.fill(calls, 0);
      total = 0;
    }
  }
}

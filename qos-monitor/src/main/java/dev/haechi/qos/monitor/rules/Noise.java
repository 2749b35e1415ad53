package dev.haechi.qos.monitor.rules;

/** How much a rate changes from round to round, relative to itself. */
public final class Noise {
  private double last;
  private double value;

  public void add(double rate) {
    if (rate > 0 && last > 0) {
      // A step in the load is not noise, so one round can add only a little.
      double change = Math.abs(rate - last) / Math.max(rate, last);
      value += (Math.min(change, 2 * value + 0.01) - value) / 8;
    }
    last = rate;
  }

  public double value() {
    return value;
  }
}

package dev.haechi.qos.monitor;

/** How much a rate changes from round to round, relative to itself. */
final class Noise {
  private double last;
  private double value;

  void add(double rate) {
    if (rate > 0 && last > 0) {
      // A step in the load is not noise, so one round can add only a little.
      double change = Math.abs(rate - last) / Math.max(rate, last);
      value += (Math.min(change, 2 * value + 0.01) - value) / 8;
    }
    last = rate;
  }

  double value() {
    return value;
  }
}

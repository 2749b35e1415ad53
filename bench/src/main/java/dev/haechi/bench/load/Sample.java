package dev.haechi.bench.load;

import java.util.Arrays;

/**
 * One round of one store. Latencies are of a call, which may be a batch, and are zero if the work
 * is not timed.
 *
 * @param rate operations a second
 * @param garbage bytes that the calling thread allocated for an operation
 */
public record Sample(double rate, double garbage, double p50Us, double p99Us, double p999Us) {
  public static Sample parse(String text) {
    double[] values = Arrays.stream(text.split(" ")).mapToDouble(Double::parseDouble).toArray();
    return new Sample(values[0], values[1], values[2], values[3], values[4]);
  }

  public String format() {
    return rate + " " + garbage + " " + p50Us + " " + p99Us + " " + p999Us;
  }

  /** As the mean over a longer time, of which this one took a share. */
  Sample during(double share) {
    return new Sample(rate * share, garbage, p50Us, p99Us, p999Us);
  }

  /** With another that ran at the same time: the rates add, and the worse latency counts. */
  public Sample plus(Sample other) {
    double sum = rate + other.rate;
    return new Sample(
        sum,
        (garbage * rate + other.garbage * other.rate) / sum,
        Math.max(p50Us, other.p50Us),
        Math.max(p99Us, other.p99Us),
        Math.max(p999Us, other.p999Us));
  }
}

package dev.haechi.cli.qos;

import java.util.Arrays;

/** The operations that finished in each hundredth of a second, by the clients' own count. */
public final class Timeline {
  public static final long BIN_NS = 10_000_000;
  private static final int BINS_IN_SECOND = (int) (1_000_000_000 / BIN_NS);

  private final long[] bins;

  Timeline(long[] bins) {
    this.bins = bins;
  }

  /** The bin that holds a time of {@code System.nanoTime}, which a host's processes share. */
  static long binOf(long timeNs) {
    return Math.floorDiv(timeNs, BIN_NS);
  }

  /** This and another timeline of the same span, together. */
  public Timeline plus(Timeline other) {
    long[] sum = new long[bins.length];
    Arrays.setAll(sum, i -> bins[i] + other.bins[i]);
    return new Timeline(sum);
  }

  /** Operations a second over the whole span. */
  public double rate() {
    return (double) Arrays.stream(bins).sum() * BINS_IN_SECOND / bins.length;
  }

  /** The fewest operations in any window of a second. */
  public long worstSecond() {
    return Arrays.stream(seconds()).min().orElse(0);
  }

  /** The most operations in any window of a second. */
  public long bestSecond() {
    return Arrays.stream(seconds()).max().orElse(0);
  }

  /** The rate in each consecutive tenth of a second. */
  public double[] tenths() {
    int width = BINS_IN_SECOND / 10;
    double[] rates = new double[bins.length / width];
    Arrays.setAll(rates, i -> 10.0 * Arrays.stream(bins, i * width, (i + 1) * width).sum());
    return rates;
  }

  @Override
  public String toString() {
    return Arrays.toString(bins);
  }

  static Timeline parse(String text) {
    String numbers = text.substring(1, text.length() - 1);
    return new Timeline(Arrays.stream(numbers.split(", ")).mapToLong(Long::parseLong).toArray());
  }

  private long[] seconds() {
    long[] sums = new long[Math.max(0, bins.length - BINS_IN_SECOND + 1)];
    Arrays.setAll(sums, i -> Arrays.stream(bins, i, i + BINS_IN_SECOND).sum());
    return sums;
  }
}

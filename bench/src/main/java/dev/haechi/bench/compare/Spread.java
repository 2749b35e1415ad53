package dev.haechi.bench.compare;

import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;

/** The median of some rounds, between their quartiles. */
record Spread(double low, double median, double high) {
  static Spread of(DoubleStream values) {
    double[] sorted = values.sorted().toArray();
    return new Spread(quantile(sorted, 0.25), quantile(sorted, 0.5), quantile(sorted, 0.75));
  }

  static <T> Spread of(List<T> rounds, ToDoubleFunction<T> figure) {
    return of(rounds.stream().mapToDouble(figure));
  }

  private static double quantile(double[] sorted, double share) {
    double position = share * (sorted.length - 1);
    double below = sorted[(int) position];
    return below + (sorted[(int) Math.ceil(position)] - below) * (position % 1);
  }
}

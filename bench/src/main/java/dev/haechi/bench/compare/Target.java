package dev.haechi.bench.compare;

import dev.haechi.bench.load.Sample;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** A bound on one series, beside another of the same rounds. */
record Target(Kind kind, Series ours, Series theirs, double bound) {
  /** Less than a byte in a hundred operations shows as 0.00. */
  private static final double NO_GARBAGE = 0.005;

  enum Kind {
    RATE,
    P99,
    GARBAGE
  }

  static Target rate(Series ours, double atLeast, Series theirs) {
    return new Target(Kind.RATE, ours, theirs, atLeast);
  }

  static Target p99NoWorse(Series ours, Series theirs) {
    return new Target(Kind.P99, ours, theirs, 1);
  }

  static Target noGarbage(Series ours) {
    return new Target(Kind.GARBAGE, ours, ours, NO_GARBAGE);
  }

  /**
   * Each round gives a ratio of its own, so a slow spell of the machine weighs on both sides. Empty
   * if either side did not run.
   */
  Optional<Spread> reached(Map<Series, List<Sample>> samples) {
    List<Sample> mine = samples.get(ours);
    List<Sample> other = samples.get(theirs);
    if (mine == null || other == null) {
      return Optional.empty();
    }
    return Optional.of(
        Spread.of(IntStream.range(0, mine.size()).mapToDouble(i -> of(mine.get(i), other.get(i)))));
  }

  boolean isMetBy(Spread reached) {
    return kind == Kind.RATE ? reached.median() >= bound : reached.median() <= bound;
  }

  String describe() {
    String subject = ours.label().equals("Haechi") ? "" : ours.label() + " ";
    return switch (kind) {
      case RATE -> subject + "≥ " + Figures.plain(bound) + " × " + theirs.label();
      case P99 -> "p99 ≤ 1 × " + theirs.label();
      case GARBAGE -> "0 bytes of garbage";
    };
  }

  private double of(Sample mine, Sample other) {
    return switch (kind) {
      case RATE -> mine.rate() / other.rate();
      case P99 -> mine.p99Us() / other.p99Us();
      case GARBAGE -> mine.garbage();
    };
  }
}

package dev.haechi.bench.compare;

import dev.haechi.bench.load.Sample;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;

/** Results as Markdown that also reads well in a terminal, and as CSV. */
final class Tables {
  private Tables() {}

  static String targets(List<Result> results) {
    List<List<String>> lines = new ArrayList<>();
    lines.add(List.of("Row", "Target", "Reached", "Quartiles", "Verdict"));
    for (Result result : results) {
      for (Target target : result.row().targets()) {
        Optional<Spread> reached = target.reached(result.samples());
        DoubleFunction<String> figure = value -> Figures.fixed(value, result.row().fine() ? 3 : 2);
        lines.add(
            List.of(
                result.row().name(),
                target.describe(),
                reached.map(spread -> figure.apply(spread.median())).orElse(""),
                reached.map(spread -> quartiles(spread, figure)).orElse(""),
                reached
                    .map(spread -> target.isMetBy(spread) ? "met" : "MISSED")
                    .orElse("not run")));
      }
    }
    return markdown(lines);
  }

  static String rates(List<Result> results) {
    List<List<String>> lines = new ArrayList<>();
    lines.add(
        List.of("Row", "Store", "Ops/s", "Quartiles", "p50 µs", "p99 µs", "p99.9 µs", "Bytes/op"));
    for (Result result : results) {
      result
          .samples()
          .forEach(
              (series, samples) -> {
                Spread rate = Spread.of(samples, Sample::rate);
                lines.add(
                    List.of(
                        result.row().name(),
                        series.label(),
                        Figures.rate(rate.median()),
                        quartiles(rate, Figures::rate),
                        latency(series, samples, Sample::p50Us),
                        latency(series, samples, Sample::p99Us),
                        latency(series, samples, Sample::p999Us),
                        Figures.fixed(Spread.of(samples, Sample::garbage).median(), 2)));
              });
    }
    return markdown(lines);
  }

  /** Every round, for anyone who wants other statistics. */
  static String csv(List<Result> results) {
    StringBuilder text =
        new StringBuilder("row,store,round,ops_per_s,bytes_per_op,p50_us,p99_us,p999_us\n");
    for (Result result : results) {
      result
          .samples()
          .forEach(
              (series, samples) -> {
                for (int i = 0; i < samples.size(); i++) {
                  String figures = samples.get(i).format().replace(' ', ',');
                  text.append(
                      "%s,\"%s\",%s,%s\n"
                          .formatted(result.row().name(), series.label(), i + 1, figures));
                }
              });
    }
    return text.toString();
  }

  private static String latency(
      Series series, List<Sample> samples, ToDoubleFunction<Sample> percentile) {
    return series.work().isTimed() ? Figures.plain(Spread.of(samples, percentile).median()) : "";
  }

  private static String quartiles(Spread spread, DoubleFunction<String> figure) {
    return figure.apply(spread.low()) + "–" + figure.apply(spread.high());
  }

  private static String markdown(List<List<String>> lines) {
    int[] widths = new int[lines.get(0).size()];
    List<String> rule = new ArrayList<>();
    for (int column = 0; column < widths.length; column++) {
      for (List<String> line : lines) {
        widths[column] = Math.max(widths[column], line.get(column).length());
      }
      rule.add("-".repeat(widths[column]));
    }
    lines.add(1, rule);
    StringBuilder text = new StringBuilder();
    for (List<String> line : lines) {
      for (int column = 0; column < widths.length; column++) {
        String cell = line.get(column);
        text.append("| ").append(cell).append(" ".repeat(widths[column] - cell.length() + 1));
      }
      text.append("|\n");
    }
    return text.toString();
  }
}

package dev.haechi.bench.compare;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.bench.load.Sample;
import dev.haechi.bench.load.Work;
import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Dataset;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class TablesTest {
  private static final Series OURS = series(Contender.HAECHI_TCP);
  private static final Series REDIS = series(Contender.REDIS);

  // The rounds' ratios are 2, 1 and 4. The ratio of the medians would be 3.
  private static final Map<Series, List<Sample>> ROUNDS =
      Map.of(
          OURS, List.of(round(2_000, 30), round(3_000, 30), round(4_000, 30)),
          REDIS, List.of(round(1_000, 20), round(3_000, 20), round(1_000, 20)));

  @Test
  void aTargetIsHeldToTheMedianOfTheRoundsRatios() {
    assertThat(verdict(Target.rate(OURS, 2, REDIS))).endsWith("| 2.00 | 1.50–3.00 | met |");
    assertThat(verdict(Target.rate(OURS, 2.1, REDIS))).endsWith("| 2.00 | 1.50–3.00 | MISSED |");
  }

  @Test
  void forLatencyAndGarbageLessIsBetter() {
    assertThat(verdict(Target.p99NoWorse(OURS, REDIS))).endsWith("| 1.50 | 1.50–1.50 | MISSED |");
    assertThat(verdict(Target.p99NoWorse(REDIS, OURS))).endsWith("| met |");
    assertThat(verdict(Target.noGarbage(OURS))).endsWith("| 0.01 | 0.01–0.01 | MISSED |");
  }

  @Test
  void aTargetWhosePeerDidNotRunIsNotMet() {
    assertThat(verdict(Target.rate(OURS, 1, series(Contender.MEMCACHED)))).endsWith("| not run |");
  }

  @Test
  void theSpreadInterpolatesBetweenRounds() {
    assertThat(Spread.of(DoubleStream.of(40, 10, 30, 20))).isEqualTo(new Spread(17.5, 25, 32.5));
    assertThat(Spread.of(DoubleStream.of(7))).isEqualTo(new Spread(7, 7, 7));
  }

  @Test
  void ratesHaveThreeDigits() {
    assertThat(DoubleStream.of(12.34, 999.6, 23_456, 999_700, 1_234_567).mapToObj(Figures::rate))
        .containsExactly("12.3", "1k", "23.5k", "1M", "1.23M");
  }

  @Test
  void everyRowHasANameOfItsOwnAndRunsWhatItsTargetsCompare() {
    assertThat(Rows.all().stream().map(Row::name)).doesNotHaveDuplicates();
    for (Row row : Rows.all()) {
      assertThat(row.series().stream().map(Series::label)).doesNotHaveDuplicates();
      row.targets()
          .forEach(target -> assertThat(row.series()).contains(target.ours(), target.theirs()));
    }
  }

  private static String verdict(Target target) {
    Row row = new Row("tcp-get", "GET", List.of(OURS, REDIS), List.of(target), false);
    return Tables.targets(List.of(new Result(row, ROUNDS))).strip().replaceAll(" +", " ");
  }

  private static Series series(Contender contender) {
    return Series.of(contender, new Dataset(100, 100, false), Work.TIMED_GET);
  }

  private static Sample round(double rate, double p99Us) {
    return new Sample(rate, 0.01, 1, p99Us, 100);
  }
}

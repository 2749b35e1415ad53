package dev.haechi.bench.interference;

import static dev.haechi.bench.interference.Stage.GOLD;
import static dev.haechi.bench.interference.Stage.NOISY;

import dev.haechi.cli.ops.Latency;
import dev.haechi.cli.ops.TextTable;
import dev.haechi.config.Quantities;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Each victim beside each aggressor, with QoS off and on and no latency target. */
final class Matrix {
  private static final Duration SETTLE = Duration.ofMillis(200);

  /** One victim on one node: alone, and then beside each of {@link Traffic#AGGRESSORS}. */
  record Row(String transport, Traffic victim, boolean qos, Lap alone, List<Lap> beside) {
    String title() {
      return transport + ", " + victim.label + ", QoS " + (qos ? "on" : "off");
    }

    /** The p99 from due time, or of one that is flat out the time for each call. */
    double badnessNs(Lap lap) {
      return victim.rate > 0 ? (double) lap.dueP99Ns() : 1e9 / Math.max(1, lap.rate());
    }

    double timesWorse(int aggressor) {
      return badnessNs(beside.get(aggressor)) / badnessNs(alone);
    }

    String figure(Lap lap) {
      return victim.rate > 0
          ? Latency.ofMs(lap.dueP99Ns() / 1e6)
          : Quantities.formatCount(Math.round(lap.rate() / 1000)) + "k/s";
    }
  }

  private final TrafficProcess victim;
  private final TrafficProcess aggressor;
  private final Duration length;

  Matrix(TrafficProcess victim, TrafficProcess aggressor, Duration length) {
    this.victim = victim;
    this.aggressor = aggressor;
    this.length = length;
  }

  /** A victim that is flat out reserves half of what it does alone. */
  Row measure(Stage stage, boolean qos, String transport, Traffic traffic)
      throws InterruptedException {
    stage.promise(GOLD, Stage.RESERVATION, 0);
    String tenant = traffic.rate == 0 ? Stage.FLAT + transport : GOLD;
    victim.start(stage.url(tenant, transport), traffic);
    Thread.sleep(SETTLE.toMillis());
    Lap alone = victim.over(length);
    if (traffic.rate == 0) {
      stage.promise(tenant, Math.round(alone.rate() / 2), 0);
    }
    List<Lap> beside = new ArrayList<>();
    for (Traffic noise : Traffic.AGGRESSORS) {
      aggressor.start(stage.url(NOISY, transport), noise);
      Thread.sleep(SETTLE.toMillis());
      beside.add(victim.over(length));
      aggressor.stop();
    }
    victim.stop();
    return new Row(transport, traffic, qos, alone, beside);
  }

  static List<String> table(List<Row> rows) {
    List<String> heads = new ArrayList<>(List.of("VICTIM", ">alone"));
    Traffic.AGGRESSORS.forEach(noise -> heads.add(">" + noise.label));
    TextTable table = new TextTable(heads.toArray(String[]::new));
    for (Row row : rows) {
      List<String> cells = new ArrayList<>(List.of(row.title(), row.figure(row.alone)));
      for (int i = 0; i < row.beside.size(); i++) {
        cells.add(
            String.format(
                Locale.ROOT, "%s (%.1fx)", row.figure(row.beside.get(i)), row.timesWorse(i)));
      }
      table.add(cells.toArray(String[]::new));
    }
    return table.lines();
  }
}

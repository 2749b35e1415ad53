package dev.haechi.bench.interference;

import dev.haechi.bench.process.Site;
import dev.haechi.bench.qos.Findings;
import dev.haechi.config.Quantities;
import dev.haechi.protocol.QosMode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs the experiments, and exits with 1 if a figure misses its target. */
@Command(
    name = "interference",
    description =
        "Measure what neighbours do to a tenant. Node and clients are separate processes.")
public final class Interference implements Callable<Integer> {
  private static final long WARM_UP_MS = 700;

  /** A p99 of a few thousand calls can differ this much between two runs of the same load. */
  private static final double CLEARLY_WORSE = 2;

  enum Experiment {
    MATRIX,
    TARGET,
    HOPELESS,
    SNAPSHOT,
    VERDICTS
  }

  enum Transport {
    SHM,
    TCP
  }

  @Parameters(
      paramLabel = "EXPERIMENT",
      description = "Some of ${COMPLETION-CANDIDATES}. Default: matrix.")
  List<Experiment> experiments = List.of(Experiment.MATRIX);

  @Option(names = "--transport", split = ",", description = "shm, tcp or both. Default: both.")
  List<Transport> transports = List.of(Transport.values());

  @Option(
      names = "--seconds",
      description = "The length of each measurement, 1 to 600. Default: 5.")
  int seconds = 5;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  private final Findings findings = new Findings(System.out);

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Interference())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(args));
  }

  @Override
  public Integer call() throws InterruptedException, IOException {
    if (seconds < 1 || seconds > 600) {
      System.err.println("--seconds is " + seconds + ". Use 1 to 600.");
      return 2;
    }
    try (Stage on = new Stage(QosMode.ADAPTIVE);
        Stage off = new Stage(QosMode.OFF);
        Site site = new Site()) {
      TrafficProcess victim = new TrafficProcess(site, "the victim");
      TrafficProcess aggressor = new TrafficProcess(site, "the aggressor");
      warmUp(on, victim, aggressor);
      if (experiments.contains(Experiment.MATRIX)) {
        warmUp(off, victim, aggressor);
      }
      for (Experiment experiment : new LinkedHashSet<>(experiments)) {
        run(experiment, site, on, off, victim, aggressor);
      }
    }
    findings.heading(findings.misses() + " figures missed their target.");
    return findings.misses() == 0 ? 0 : 1;
  }

  /** Lets each process compile its paths, those that wait for tokens included. */
  void warmUp(Stage stage, TrafficProcess victim, TrafficProcess aggressor)
      throws InterruptedException {
    for (String transport : transports()) {
      for (Traffic noise : Traffic.AGGRESSORS) {
        Traffic service = noise == Traffic.WRITES ? Traffic.PACED_WRITES : Traffic.PACED_READS;
        victim.start(stage.url(Stage.GOLD, transport), service, 10L * service.rate);
        aggressor.start(stage.url(Stage.NOISY, transport), noise);
        Thread.sleep(WARM_UP_MS);
        aggressor.stop();
        Thread.sleep(WARM_UP_MS);
        victim.stop();
      }
    }
  }

  void run(
      Experiment experiment,
      Site site,
      Stage on,
      Stage off,
      TrafficProcess victim,
      TrafficProcess aggressor)
      throws InterruptedException, IOException {
    Promises promises = new Promises(on, victim, aggressor, findings, seconds);
    findings.heading(Quantities.word(experiment));
    switch (experiment) {
      case MATRIX -> matrix(new Matrix(victim, aggressor, Duration.ofSeconds(seconds)), off, on);
      case TARGET -> {
        for (String transport : transports()) {
          findings.heading("over " + transport);
          promises.target(transport, Traffic.AGGRESSORS);
        }
      }
      case HOPELESS -> promises.hopeless("tcp");
      case SNAPSHOT -> promises.snapshot(transports());
      case VERDICTS -> promises.verdicts(site, transports());
    }
  }

  private void matrix(Matrix matrix, Stage off, Stage on) throws InterruptedException, IOException {
    List<Matrix.Row> rows = new ArrayList<>();
    for (String transport : transports()) {
      for (Traffic victim : Traffic.VICTIMS) {
        rows.add(matrix.measure(off, false, transport, victim));
        rows.add(matrix.measure(on, true, transport, victim));
      }
    }
    Matrix.table(rows).forEach(System.out::println);
    for (int i = 0; i < rows.size(); i += 2) {
      judge(rows.get(i), rows.get(i + 1));
    }
    Path file = Path.of(System.getProperty("bench.output", "."), "interference.png");
    HeatMap.write(rows, file.toAbsolutePath());
    findings.heading("The heat map is " + file + ".");
  }

  private void judge(Matrix.Row off, Matrix.Row on) {
    double worst = 0;
    for (int i = 0; i < on.beside().size(); i++) {
      worst =
          Math.max(worst, on.badnessNs(on.beside().get(i)) / off.badnessNs(off.beside().get(i)));
    }
    findings.atMost(on.title() + ": worst cell, of QoS off", worst, CLEARLY_WORSE);
    if (on.transport().equals("tcp") && on.victim() == Traffic.PACED_READS) {
      double times = on.timesWorse(Traffic.AGGRESSORS.indexOf(Traffic.LARGE));
      findings.atMost("  beside 1 MiB values, of alone", times, 8);
    }
  }

  private List<String> transports() {
    return transports.stream().map(Quantities::word).toList();
  }
}

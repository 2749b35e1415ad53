package dev.haechi.bench.qos;

import dev.haechi.config.Quantities;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs the live experiments, and exits with 1 if a figure misses its target. */
@Command(
    name = "qos",
    description = "Measure QoS on a real node, with client processes that count for themselves.")
public final class QosBenchmark implements Callable<Integer> {
  enum Experiment {
    RESERVATION,
    PAPER,
    SHARES,
    AUTO,
    LIMITS,
    SIZES,
    BOUND,
    SPLIT,
    CROWD
  }

  enum Transport {
    SHM,
    TCP
  }

  @Parameters(
      paramLabel = "EXPERIMENT",
      description = "Some of ${COMPLETION-CANDIDATES}. Default: all.")
  List<Experiment> experiments = new ArrayList<>();

  @Option(names = "--transport", split = ",", description = "shm, tcp or both. Default: both.")
  List<Transport> transports = List.of(Transport.values());

  @Option(names = "--seconds", description = "The length of each measurement, 2 to 30. Default: 4.")
  int seconds = 4;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new QosBenchmark())
            .setCaseInsensitiveEnumValuesAllowed(true)
            .execute(args));
  }

  @Override
  public Integer call() throws InterruptedException {
    if (seconds < 2 || seconds > 30) {
      System.err.println("--seconds is " + seconds + ". Use 2 to 30.");
      return 2;
    }
    Findings findings = new Findings(System.out);
    for (Transport transport : transports) {
      try (Rig rig = new Rig(Quantities.word(transport), Duration.ofSeconds(seconds))) {
        rig.warmUp();
        for (Experiment experiment :
            experiments.isEmpty() ? List.of(Experiment.values()) : experiments) {
          findings.heading(Quantities.word(experiment) + " over " + rig.transport);
          run(experiment, new LiveExperiments(rig, findings));
        }
      }
    }
    findings.heading(findings.misses() + " figures missed their target.");
    return findings.misses() == 0 ? 0 : 1;
  }

  private static void run(Experiment experiment, LiveExperiments live) throws InterruptedException {
    switch (experiment) {
      case RESERVATION -> live.reservation("adaptive");
      case PAPER -> live.reservation("paper");
      case SHARES -> live.shares();
      case AUTO -> live.auto();
      case LIMITS -> live.limits();
      case SIZES -> live.sizes();
      case BOUND -> live.clientBound();
      case SPLIT -> live.split();
      case CROWD -> live.crowd();
    }
  }
}

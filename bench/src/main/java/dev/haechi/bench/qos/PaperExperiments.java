package dev.haechi.bench.qos;

import static dev.haechi.bench.qos.PaperPlots.clients;
import static dev.haechi.bench.qos.PaperPlots.periods;
import static dev.haechi.bench.qos.PaperPlots.totals;

import dev.haechi.config.ConfigException;
import dev.haechi.protocol.QosMode;
import dev.haechi.qos.sim.PeriodResult;
import dev.haechi.qos.sim.SimulationResult;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jfree.chart.JFreeChart;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs the Haechi paper's four sets under each mode, prints a table and draws a plot for each. */
@Command(
    name = "paper",
    description = "Simulate the paper's experiments under off, paper and adaptive.")
public final class PaperExperiments implements Callable<Integer> {
  @Option(names = "--scenarios", paramLabel = "DIR", description = "Default: scenarios.")
  Path scenarios = Path.of("scenarios");

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "Where the plots go. Default: bench/target/results/paper.")
  Path out = Path.of(System.getProperty("bench.output", "."), "paper");

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  private final Map<String, Runs> done = new HashMap<>();

  public static void main(String[] args) {
    System.setProperty("java.awt.headless", "true");
    System.exit(new CommandLine(new PaperExperiments()).execute(args));
  }

  @Override
  public Integer call() throws IOException {
    Files.createDirectories(out);
    System.out.println(
        "Thousands of tokens a second, as c1 / total, in the last third of the periods.\n");
    System.out.println("| Scenario | off | paper | adaptive |\n| --- | --- | --- | --- |");
    try {
      draw();
    } catch (ConfigException e) {
      System.err.println(e.getMessage());
      return 2;
    }
    System.out.println("\nThe plots are in " + out + ".");
    return 0;
  }

  private void draw() throws IOException {
    PaperPlots.write(
        out.resolve("set1.png"),
        periods(
            "1B: total by the number of clients",
            "clients",
            run("1b-clients"),
            PeriodResult::total,
            0),
        clients("1C: uniform demand, bursts", run("1c-uniform")),
        clients("1C: spike demand, bursts", run("1c-spike-burst")),
        clients("1C: spike demand, constant rate", run("1c-spike-constant")));
    PaperPlots.write(
        out.resolve("set2.png"),
        clients("2A: uniform reservations", run("2a-uniform")),
        clients("2A: Zipf reservations", run("2a-zipf")),
        clients("2B: Zipf, c1 and c2 use half of theirs", run("2b-zipf")),
        totals(
            "2C: total by the part that is reserved, Zipf",
            List.of("50%", "60%", "70%", "80%", "90%"),
            Stream.of("2c-zipf-50", "2c-zipf-60", "2c-zipf-70", "2c-zipf-80", "2a-zipf")
                .map(this::run)
                .toList()));
    PaperPlots.write(
        out.resolve("set3.png"),
        clients("3: spike reservations, bursts", run("3-spike-burst")),
        clients("3: spike reservations, constant rate", run("3-spike-constant")));
    PaperPlots.write(
        out.resolve("set4.png"),
        total("4: the node slows down, Zipf: total", "4-falls-zipf"),
        largest("4: the node slows down, Zipf: c1", "4-falls-zipf"),
        total("4: the node recovers, Zipf: total", "4-rises-zipf"),
        largest("4: the node recovers, Zipf: c1", "4-rises-zipf"));
    Stream.of("2b-uniform", "4-falls-uniform", "4-rises-uniform").forEach(this::run);
  }

  private JFreeChart total(String title, String name) {
    return periods(title, "period", run(name), PeriodResult::total, 0);
  }

  private JFreeChart largest(String title, String name) {
    Runs runs = run(name);
    long reservation = runs.scenario().node().tenants().get(0).reservation();
    return periods(title, "period", runs, period -> period.completed("c1"), reservation);
  }

  private Runs run(String name) {
    return done.computeIfAbsent(name, unused -> printed(Runs.of(scenarios, name)));
  }

  private static Runs printed(Runs runs) {
    StringBuilder row = new StringBuilder("| " + runs.name() + " |");
    for (QosMode mode : QosMode.values()) {
      SimulationResult settled = runs.settled(mode);
      row.append(
          String.format(
              Locale.ROOT,
              " %,.0f / %,.0f |",
              settled.mean("c1") / 1e3,
              settled.meanTotal() / 1e3));
    }
    System.out.println(row);
    return runs;
  }
}

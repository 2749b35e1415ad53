package dev.haechi.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.bench.stores.Contender;
import dev.haechi.cli.Progress;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The command {@code bin/bench compare}. */
@Command(
    name = "bin/bench compare",
    description = "Runs Haechi and its peers in turn, and writes tables, a CSV and plots.",
    sortOptions = false,
    footer = {"%nExamples:", "  bin/bench compare", "  bin/bench compare --quick shm-get-4k ycsb"})
public final class CompareCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Parameters(
      paramLabel = "ROW",
      description = "Run the rows whose names hold one of these patterns.")
  List<Pattern> patterns = new ArrayList<>();

  @Option(names = "--list", description = "Show the rows, and run none.")
  boolean list;

  @Option(names = "--quick", description = "5 rounds of 100 ms, in place of 9 of 150 ms.")
  boolean quick;

  @Option(names = "--rounds", paramLabel = "N", description = "Rounds that count.")
  @Nullable Integer rounds;

  @Option(names = "--warm-ups", paramLabel = "N", description = "Rounds before those. Default: 5.")
  int warmUps = 5;

  @Option(names = "--millis", paramLabel = "N", description = "The length of a turn.")
  @Nullable Integer millis;

  @Option(names = "--shrink", paramLabel = "N", description = "Use one key in N, for a trial.")
  int shrink = 1;

  @Option(
      names = "--only",
      split = ",",
      paramLabel = "STORE",
      description = "Run only these of: ${COMPLETION-CANDIDATES}.")
  List<Contender> only = new ArrayList<>();

  @Option(names = "--client-flag", paramLabel = "FLAG", description = "For every client's JVM.")
  List<String> clientFlags = new ArrayList<>();

  @Option(names = "--node-flag", paramLabel = "FLAG", description = "For the JVM of Haechi's node.")
  List<String> nodeFlags = new ArrayList<>();

  @Option(names = "--out", paramLabel = "DIR", description = "Default: bench/target/results.")
  Path folder = Path.of(System.getProperty("bench.output", "results"));

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  public static void main(String[] args) {
    System.exit(
        commandLine()
            .setOut(new PrintWriter(System.out, true, UTF_8))
            .setErr(new PrintWriter(System.err, true, UTF_8))
            .execute(args));
  }

  static CommandLine commandLine() {
    return new CommandLine(new CompareCommand())
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler((e, args) -> complain(e.getCommandLine(), e.getMessage(), 2))
        .setExecutionExceptionHandler(
            (e, line, parsed) ->
                complain(line, e instanceof IllegalStateException ? e.getMessage() : e, 3));
  }

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    List<Row> rows = rows();
    if (list) {
      rows.forEach(row -> out.printf("%-22s %s%n", row.name(), row.title()));
      return 0;
    }
    Plan plan = plan();
    Files.createDirectories(folder);
    List<Result> results = measure(rows, plan);
    out.println(report(plan, results));
    for (String group : rows.stream().map(Row::group).distinct().toList()) {
      RatePlot.write(
          results.stream().filter(result -> result.row().group().equals(group)).toList(),
          folder.resolve(group + ".png"));
    }
    out.println("The tables, every round and the plots are in " + folder);
    return 0;
  }

  private List<Result> measure(List<Row> rows, Plan plan) throws IOException {
    List<Result> results = new ArrayList<>();
    try (Comparison comparison = new Comparison(plan, contenders(rows));
        Progress progress =
            Progress.start(spec.commandLine().getErr(), "measuring", ms -> ms / 1000 + " s")) {
      long total = rows.stream().mapToLong(comparison::millis).sum();
      AtomicLong done = new AtomicLong();
      for (Row row : rows) {
        results.add(comparison.measure(row, turn -> progress.update(done.addAndGet(turn), total)));
        // A run that is stopped keeps the rows that it finished.
        Files.writeString(folder.resolve("results.md"), report(plan, results));
        Files.writeString(folder.resolve("rounds.csv"), Tables.csv(results));
      }
    }
    return results;
  }

  private static String report(Plan plan, List<Result> results) {
    String setting =
        "Medians of %s rounds of %s ms%s. Java %s, %s %s, %s cores."
            .formatted(
                plan.rounds(),
                plan.millis(),
                plan.shrink() == 1 ? "" : ", a trial with one key in " + plan.shrink(),
                System.getProperty("java.version"),
                System.getProperty("os.name"),
                System.getProperty("os.arch"),
                Runtime.getRuntime().availableProcessors());
    return setting + "\n\n" + Tables.rates(results) + "\n" + Tables.targets(results);
  }

  private List<Row> rows() {
    List<Row> all = Rows.all();
    for (Pattern pattern : patterns) {
      if (all.stream().map(Row::name).noneMatch(pattern.asPredicate())) {
        throw wrong("no row's name holds \"" + pattern + "\". --list shows them.");
      }
    }
    return all.stream()
        .filter(
            row ->
                patterns.isEmpty()
                    || patterns.stream().anyMatch(pattern -> pattern.matcher(row.name()).find()))
        .toList();
  }

  private Plan plan() {
    return new Plan(
        atLeast(1, "--rounds", rounds != null ? rounds : quick ? 5 : 9),
        atLeast(0, "--warm-ups", warmUps),
        atLeast(1, "--millis", millis != null ? millis : quick ? 100 : 150),
        atLeast(1, "--shrink", shrink),
        clientFlags,
        nodeFlags);
  }

  private Set<Contender> contenders(List<Row> rows) {
    Set<Contender> wanted = EnumSet.noneOf(Contender.class);
    rows.forEach(row -> row.series().forEach(series -> wanted.add(series.contender())));
    if (!only.isEmpty()) {
      wanted.retainAll(only);
    }
    for (Contender contender : List.copyOf(wanted)) {
      if (!contender.isInstalled()) {
        String remedy = " is not installed, and is left out. " + contender.howToInstall();
        complain(spec.commandLine(), contender.label() + remedy, 0);
        wanted.remove(contender);
      }
    }
    if (wanted.isEmpty()) {
      throw wrong("no store is left to run in these rows. Change --only or the rows.");
    }
    return wanted;
  }

  private int atLeast(int least, String option, int value) {
    if (value < least) {
      throw wrong(option + " is " + value + ", but must be " + least + " or more.");
    }
    return value;
  }

  private ParameterException wrong(String message) {
    return new ParameterException(spec.commandLine(), message);
  }

  private static int complain(CommandLine line, @Nullable Object cause, int status) {
    line.getErr().println("bench: " + cause);
    return status;
  }
}

package dev.haechi.cli.qos;

import static dev.haechi.config.Quantities.formatCount;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.Progress;
import dev.haechi.cli.StopSignal;
import dev.haechi.cli.UrlOption;
import dev.haechi.cli.ops.TextTable;
import dev.haechi.cli.qos.Profiler.Profile;
import dev.haechi.cli.qos.Profiler.Step;
import dev.haechi.cli.qos.TransportProfiler.Call;
import dev.haechi.cli.qos.TransportProfiler.Result;
import dev.haechi.config.Quantities;
import dev.haechi.embedded.EmbeddedNode;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "profile",
    description = {
      "Measure a node's capacity, and each transport's latency, rate and round trips.",
      "Reads 4 KiB values with more and more clients on this host, and then times single calls"
          + " over each transport that works. It stores 8 MiB in the tenant's keyspace and removes"
          + " them again. With neither --url nor HAECHI_URL it measures a node of its own, with"
          + " QoS off and no rdma."
    },
    footer = {"  haechi profile", "  haechi profile --url haechi://gold@db1:7470 --clients 16"})
final class ProfileCommand implements Callable<Integer> {
  private static final int MOST_CLIENTS = 256;
  private static final Duration SHORTEST = Duration.ofMillis(100);
  private static final Duration LONGEST = Duration.ofSeconds(60);

  @Spec CommandSpec spec;
  @Mixin UrlOption url;

  @Option(
      names = "--clients",
      paramLabel = "N",
      description = "The most clients. Default: two for each core.")
  int clients = Math.min(MOST_CLIENTS, 2 * Runtime.getRuntime().availableProcessors());

  @Option(
      names = "--time",
      paramLabel = "DURATION",
      description = "How long to measure each step. Default: 2s.")
  Duration time = Duration.ofSeconds(2);

  @Option(names = "--json", description = "Print the figures as JSON.")
  boolean json;

  private record Findings(Profile capacity, List<Result> transports) {}

  @Override
  public Integer call() throws InterruptedException {
    if (clients < 1 || clients > MOST_CLIENTS) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT, "--clients is " + clients + ". Use 1 to " + MOST_CLIENTS + ".");
    }
    if (time.compareTo(SHORTEST) < 0 || time.compareTo(LONGEST) > 0) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT,
          "--time is " + Quantities.formatDuration(time) + ". Use 100ms to 60s.");
    }
    String inherited = System.getenv("HAECHI_URL");
    Findings found;
    if (url.isGiven() || (inherited != null && !inherited.isBlank())) {
      found = measure(url.url());
    } else {
      try (EmbeddedNode node = EmbeddedNode.start("qos = \"off\"")) {
        found = measure(node.url());
      }
    }
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      out.println(json(found.capacity(), found.transports()));
    } else {
      print(out, found.capacity());
      print(out, found.transports());
    }
    return ExitStatus.DONE.code();
  }

  private Findings measure(String target) throws InterruptedException {
    StopSignal stop = StopSignal.listen();
    List<String> transports = TransportProfiler.transports(target);
    int climbs = Profiler.counts(clients).size();
    int steps = climbs + transports.size();
    try (Progress progress =
        Progress.start(spec.commandLine().getErr(), "steps", Quantities::formatCount)) {
      Profile capacity =
          Profiler.measure(
              target,
              clients,
              time,
              done -> {
                progress.update(done, steps);
                return !stop.received();
              });
      List<Result> results = new ArrayList<>();
      for (int i = 0; i < transports.size() && !stop.received(); i++) {
        results.add(TransportProfiler.measure(target, transports.get(i), time.dividedBy(2)));
        progress.update(climbs + results.size(), steps);
      }
      return new Findings(capacity, results);
    }
  }

  private static void print(PrintWriter out, Profile profile) {
    out.println(
        "Reads of 4 KiB a second over " + profile.transport() + ", one thread for each client.\n");
    TextTable table = new TextTable(">CLIENTS", ">MEAN", ">DEVIATION", ">10TH PERCENTILE");
    for (Step step : profile.steps()) {
      table.add(
          Integer.toString(step.clients()),
          formatCount(step.mean()),
          formatCount(step.deviation()),
          formatCount(step.low()));
    }
    table.lines().forEach(out::println);
    out.println("\nOne client: " + formatCount(profile.steps().get(0).mean()) + " tokens/s");
    out.println("Capacity:   " + formatCount(profile.fastest().mean()) + " tokens/s");
    out.println(
        profile.throttled()
            ? "The clients waited for tokens, so this is what QoS allows the tenant. Profile with qos = \"off\"."
            : "For a fixed capacity that the node reaches nine times in ten: capacity = "
                + profile.fastest().low());
  }

  private static void print(PrintWriter out, List<Result> transports) {
    out.println("\nSingle calls on one thread, on keys that it has met before.\n");
    TextTable table =
        new TextTable(
            "TRANSPORT", "CALL", ">BYTES", ">A SECOND", ">MEDIAN NS", ">P99 NS", ">ROUND TRIPS");
    for (Result result : transports) {
      for (Call call : result.calls()) {
        table.add(
            result.transport(),
            call.name(),
            formatCount(call.valueBytes()),
            formatCount(call.rate()),
            formatCount(call.p50Ns()),
            formatCount(call.p99Ns()),
            String.format(Locale.ROOT, "%.2f", call.roundTrips()));
      }
    }
    table.lines().forEach(out::println);
    transports.stream()
        .filter(result -> !result.lack().isEmpty())
        .forEach(result -> out.println("\nNot measured: " + result.lack()));
  }

  private static void add(ObjectNode transports, Result result) {
    ObjectNode transport = transports.putObject(result.transport());
    transport.put("lack", result.lack().isEmpty() ? null : result.lack());
    ArrayNode calls = transport.putArray("calls");
    for (Call call : result.calls()) {
      calls
          .addObject()
          .put("call", call.name())
          .put("value_bytes", call.valueBytes())
          .put("rate", call.rate())
          .put("p50_ns", call.p50Ns())
          .put("p99_ns", call.p99Ns())
          .put("round_trips", call.roundTrips());
    }
  }

  private static String json(Profile profile, List<Result> results) {
    ObjectNode root =
        JsonNodeFactory.instance
            .objectNode()
            .put("transport", profile.transport())
            .put("capacity", profile.fastest().mean())
            .put("client_rate", profile.steps().get(0).mean())
            .put("throttled", profile.throttled());
    ArrayNode steps = root.putArray("steps");
    for (Step step : profile.steps()) {
      steps
          .addObject()
          .put("clients", step.clients())
          .put("mean", step.mean())
          .put("deviation", step.deviation())
          .put("low", step.low());
    }
    ObjectNode transports = root.putObject("transports");
    results.forEach(result -> add(transports, result));
    return root.toString();
  }
}

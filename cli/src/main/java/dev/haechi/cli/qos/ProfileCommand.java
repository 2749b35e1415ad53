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
import dev.haechi.config.Quantities;
import dev.haechi.embedded.EmbeddedNode;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "profile",
    description = {
      "Measure a node's capacity and one client's.",
      "Reads 4 KiB values with more and more clients on this host. It stores 8 MiB in the tenant's"
          + " keyspace and removes them again. With neither --url nor HAECHI_URL it measures a"
          + " node of its own, with QoS off."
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
    Profile profile;
    if (url.isGiven() || (inherited != null && !inherited.isBlank())) {
      profile = measure(url.url());
    } else {
      try (EmbeddedNode node = EmbeddedNode.start("qos = \"off\"")) {
        profile = measure(node.url());
      }
    }
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      out.println(json(profile));
    } else {
      print(out, profile);
    }
    return ExitStatus.DONE.code();
  }

  private Profile measure(String target) throws InterruptedException {
    StopSignal stop = StopSignal.listen();
    int steps = Profiler.counts(clients).size();
    try (Progress progress =
        Progress.start(spec.commandLine().getErr(), "steps", Quantities::formatCount)) {
      return Profiler.measure(
          target,
          clients,
          time,
          done -> {
            progress.update(done, steps);
            return !stop.received();
          });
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

  private static String json(Profile profile) {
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
    return root.toString();
  }
}

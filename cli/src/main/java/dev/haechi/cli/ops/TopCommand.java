package dev.haechi.cli.ops;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.StopSignal;
import dev.haechi.cli.Terminal;
import dev.haechi.cli.UrlOption;
import dev.haechi.client.HaechiException;
import dev.haechi.config.Quantities;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.Status;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "top",
    description = {
      "Show a live table of the tenants: those short of their promise first, then the busiest.",
      "Press q or Ctrl-C to stop. Without a terminal it prints one table, or --count of them."
    },
    footer = {"  haechi top", "  haechi top --interval 5s --count 12 > minute.txt"})
final class TopCommand implements Callable<Integer> {
  private static final Duration LEAST_INTERVAL = Duration.ofMillis(100);

  @Spec CommandSpec spec;

  @Option(names = "--interval", paramLabel = "TIME", description = "Between tables. Default: 1s.")
  Duration interval = Duration.ofSeconds(1);

  @Option(names = "--count", paramLabel = "N", description = "Stop after this many tables.")
  @Nullable Long count;

  @Mixin UrlOption url;

  @Override
  public Integer call() throws InterruptedException {
    if (interval.compareTo(LEAST_INTERVAL) < 0) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT,
          "--interval is " + Quantities.formatDuration(interval) + ". Use 100ms or more.");
    }
    if (count != null && count < 1) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT, "--count is " + count + ". Use 1 or more.");
    }
    Status first = fetch();
    if (Terminal.showsOutput()) {
      watch(first, count == null ? Long.MAX_VALUE : count);
    } else {
      print(first, count == null ? 1 : count);
    }
    return ExitStatus.DONE.code();
  }

  private void print(Status first, long tables) throws InterruptedException {
    PrintWriter out = spec.commandLine().getOut();
    TopView view = new TopView(Integer.MAX_VALUE, Integer.MAX_VALUE, false);
    view.lines(first, null).forEach(out::println);
    for (long shown = 1; shown < tables && !out.checkError(); shown++) {
      Thread.sleep(interval.toMillis());
      out.println();
      view.lines(fetch(), null).forEach(out::println);
    }
  }

  private void watch(Status first, long tables) throws InterruptedException {
    StopSignal stop = StopSignal.listen();
    Status status = first;
    String failure = null;
    // With --count the last table is the result, and stays on the screen.
    try (Screen screen = new Screen(spec.commandLine().getOut(), count == null, stop::raise)) {
      for (long shown = 1; ; shown++) {
        screen.draw(screen.view().lines(status, failure));
        if (shown == tables || stop.await(interval)) {
          return;
        }
        try {
          status = fetch();
          failure = null;
        } catch (HaechiException e) {
          failure = String.valueOf(e.getMessage()).lines().findFirst().orElse("");
        }
      }
    }
  }

  private Status fetch() {
    return Json.read(StatusCommand.fetch(url), Status.class);
  }
}

package dev.haechi.cli.qos;

import static dev.haechi.config.Quantities.formatCount;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.StopSignal;
import dev.haechi.cli.ops.TextTable;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.protocol.qos.Cost;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "demo",
    description = {
      "Show one tenant beside a noisy one, with QoS off and on.",
      "Runs a node and two client processes on this host, and fills its CPUs for about 15 s."
    },
    footer = {"  haechi demo", "  haechi demo --watch"})
final class DemoCommand implements Callable<Integer> {
  private static final int VALUE_BYTES = Cost.BYTES_PER_TOKEN;
  private static final int NOISY_THREADS_PER_CORE = 6;
  private static final Duration WARM_UP = Duration.ofMillis(1500);
  private static final Duration SETTLE = Duration.ofMillis(300);
  private static final Duration TURN = Duration.ofMillis(700);

  /** The host's speed drifts, so QoS is off and on in turns. */
  private static final int TURNS = 4;

  /** The first turns meet code that the clients have not compiled yet. */
  private static final int WARM_UP_TURNS = 2;

  @Spec CommandSpec spec;

  @Option(
      names = "--watch",
      description = "Keep running with QoS on, and print the dashboard's address.")
  boolean watch;

  private final int noisyThreads =
      NOISY_THREADS_PER_CORE * Runtime.getRuntime().availableProcessors();

  private record Outcome(double gold, double noisy) {
    double total() {
      return gold + noisy;
    }

    static Outcome meanOf(List<Outcome> turns) {
      List<Outcome> counted = turns.subList(WARM_UP_TURNS, turns.size());
      return new Outcome(
          counted.stream().mapToDouble(Outcome::gold).average().orElseThrow(),
          counted.stream().mapToDouble(Outcome::noisy).average().orElseThrow());
    }
  }

  @Override
  public Integer call() throws InterruptedException {
    StopSignal stop = StopSignal.listen();
    try (LoadProcess gold = new LoadProcess();
        LoadProcess noisy = new LoadProcess()) {
      run(gold, noisy, stop);
    } catch (CancellationException stopped) {
      return 0;
    } catch (CommandException e) {
      // Ctrl-C reaches the client processes too, and may reach them first.
      if (!stop.await(Duration.ofMillis(200))) {
        throw e;
      }
    }
    return 0;
  }

  private void run(LoadProcess gold, LoadProcess noisy, StopSignal stop)
      throws InterruptedException {
    say(
        "Two tenants read 4 KiB values from one node as fast as they can, each in its own process:");
    say("gold with 1 thread, and noisy with " + noisyThreads + ". No capacity is configured.\n");
    try (EmbeddedNode off = node("off", 0)) {
      long reservation = reserve(off, gold, noisy, stop);
      try (EmbeddedNode on = node("adaptive", reservation)) {
        List<Outcome> without = new ArrayList<>();
        List<Outcome> with = new ArrayList<>();
        for (int turn = 0; turn < WARM_UP_TURNS + TURNS; turn++) {
          without.add(contend(off, gold, noisy, stop));
          with.add(contend(on, gold, noisy, stop));
        }
        report(reservation, Outcome.meanOf(without), Outcome.meanOf(with));
        if (watch) {
          say("\nDashboard: " + NodeStatus.of(on.url()).http());
          say("Terminal:  haechi top --url " + on.url());
          say("Ctrl-C stops the demo.");
          stop.await();
        }
        gold.stop();
        noisy.stop();
      }
    }
  }

  private long reserve(EmbeddedNode node, LoadProcess gold, LoadProcess noisy, StopSignal stop)
      throws InterruptedException {
    noisy.start(node.url("noisy"), 1, VALUE_BYTES);
    gold.start(node.url("gold"), 1, VALUE_BYTES);
    pause(stop, WARM_UP);
    noisy.stop();
    pause(stop, SETTLE);
    double alone = gold.timeline(Span.await(TURN)).rate();
    long reservation = Math.max(1000, Math.round(alone / 2000) * 1000);
    say(
        "Alone, gold reads %s a second. It reserves half of that: %s.\n"
            .formatted(count(alone), formatCount(reservation)));
    return reservation;
  }

  /** Moves both clients to a node, and leaves them at work there. */
  private Outcome contend(EmbeddedNode node, LoadProcess gold, LoadProcess noisy, StopSignal stop)
      throws InterruptedException {
    noisy.stop();
    gold.stop();
    gold.start(node.url("gold"), 1, VALUE_BYTES);
    noisy.start(node.url("noisy"), noisyThreads, VALUE_BYTES);
    pause(stop, SETTLE);
    Span span = Span.await(TURN);
    return new Outcome(gold.timeline(span).rate(), noisy.timeline(span).rate());
  }

  private EmbeddedNode node(String qos, long reservation) {
    String http = watch && reservation > 0 ? "127.0.0.1:0" : "off";
    EmbeddedNode node =
        EmbeddedNode.start(
            """
            qos = "%s"
            http = "%s"
            [tenants.gold]
            reservation = %s
            keyspace = "demo"
            [tenants.noisy]
            keyspace = "demo"
            """
                .formatted(qos, http, reservation));
    try {
      LoadProcess.storeRecords(node.url("gold"), VALUE_BYTES);
      return node;
    } catch (RuntimeException e) {
      node.close();
      throw e;
    }
  }

  private void report(long reservation, Outcome off, Outcome on) {
    TextTable table =
        new TextTable("reads a second", ">gold", ">of its reservation", ">noisy", ">total");
    table.add(row("QoS off", off, reservation));
    table.add(row("QoS on", on, reservation));
    table.lines().forEach(this::say);
    say(
        "\nWith QoS on, the node did %s of what it did without."
            .formatted(Percent.of(on.total() / off.total())));
  }

  private static String[] row(String label, Outcome outcome, long reservation) {
    return new String[] {
      label,
      count(outcome.gold()),
      Percent.of(outcome.gold() / reservation),
      count(outcome.noisy()),
      count(outcome.total())
    };
  }

  private static String count(double rate) {
    return formatCount(Math.round(rate));
  }

  private static void pause(StopSignal stop, Duration length) throws InterruptedException {
    if (stop.await(length)) {
      throw new CancellationException();
    }
  }

  private void say(String line) {
    PrintWriter out = spec.commandLine().getOut();
    out.println(line);
    out.flush();
  }
}

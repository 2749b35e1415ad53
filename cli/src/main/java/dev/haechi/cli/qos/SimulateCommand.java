package dev.haechi.cli.qos;

import dev.haechi.cli.Progress;
import dev.haechi.cluster.sim.ClusterSimulation;
import dev.haechi.config.Quantities;
import dev.haechi.protocol.QosMode;
import dev.haechi.qos.sim.NodeSimulation;
import dev.haechi.qos.sim.Scenario;
import dev.haechi.qos.sim.SimulationResult;
import java.io.PrintWriter;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "simulate",
    description = {
      "Run a scenario in virtual time.",
      "The real QoS engine and monitor serve modelled clients. The same file and seed give the same"
          + " output."
    },
    footer = {
      "  haechi simulate scenarios/3-spike-burst.toml",
      "  haechi simulate scenarios/3-spike-burst.toml --qos paper --json"
    })
final class SimulateCommand implements Runnable {
  @Spec CommandSpec spec;

  @Parameters(
      paramLabel = "FILE",
      description = "A node's configuration with a [simulation] table.")
  Path file = Path.of("");

  @Option(names = "--json", description = "Print every period and tenant, as JSON.")
  boolean json;

  @Option(
      names = "--qos",
      paramLabel = "MODE",
      converter = Mode.class,
      description = "off, paper or adaptive, instead of the file's.")
  @Nullable QosMode mode;

  @Option(names = "--seed", paramLabel = "N", description = "A seed instead of the file's.")
  @Nullable Long seed;

  static final class Mode implements ITypeConverter<QosMode> {
    @Override
    public QosMode convert(String text) {
      return Quantities.choice(text, QosMode.class);
    }
  }

  @Override
  public void run() {
    Scenario scenario = Scenario.read(file);
    scenario = mode == null ? scenario : scenario.withQos(mode);
    scenario = seed == null ? scenario : scenario.withSeed(seed);
    SimulationResult result = simulate(scenario);
    PrintWriter out = spec.commandLine().getOut();
    if (json) {
      out.println(SimulationReport.json(result));
    } else {
      SimulationReport.lines(scenario, result).forEach(out::println);
    }
  }

  private SimulationResult simulate(Scenario scenario) {
    PrintWriter err = spec.commandLine().getErr();
    if (scenario.nodes() > 1) {
      try (Progress progress = Progress.start(err, "periods", Quantities::formatCount)) {
        return ClusterSimulation.run(scenario, done -> progress.update(done, scenario.periods()));
      }
    }
    NodeSimulation node = new NodeSimulation(scenario);
    node.refusals().stream()
        .findFirst()
        .ifPresent(
            refusal ->
                err.println("haechi: simulating what a node would refuse: " + refusal.message()));
    try (Progress progress = Progress.start(err, "periods", Quantities::formatCount)) {
      for (int period = 1; period <= scenario.periods(); period++) {
        node.advanceTo(period * scenario.periodNs());
        progress.update(period, scenario.periods());
      }
    }
    return new SimulationResult(node.periods());
  }
}

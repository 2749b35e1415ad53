package dev.haechi.bench.qos;

import dev.haechi.protocol.QosMode;
import dev.haechi.qos.sim.NodeSimulation;
import dev.haechi.qos.sim.Scenario;
import dev.haechi.qos.sim.SimulationResult;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/** One scenario under every mode. */
record Runs(String name, Scenario scenario, List<SimulationResult> results) {
  static Runs of(Path folder, String name) {
    Scenario scenario = Scenario.read(folder.resolve(name + ".toml"));
    return new Runs(
        name,
        scenario,
        Arrays.stream(QosMode.values())
            .map(mode -> NodeSimulation.run(scenario.withQos(mode)))
            .toList());
  }

  SimulationResult all(QosMode mode) {
    return results.get(List.of(QosMode.values()).indexOf(mode));
  }

  /** The last third of the periods. The paper also measures only after a warm-up. */
  SimulationResult settled(QosMode mode) {
    return all(mode).after(scenario.periods() * 2 / 3);
  }
}

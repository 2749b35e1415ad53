package dev.haechi.qos.sim;

import dev.haechi.config.ConfigTable;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.QosMode;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A node's configuration, what the node can really do, and what its tenants ask for.
 *
 * @param nodeRates tokens a second that a node can do in each period; the last value holds
 * @param clientRate tokens a second that one client can do
 * @param nodes how many such nodes there are
 * @param loads by tenant
 */
public record Scenario(
    NodeConfig node,
    int periods,
    long seed,
    List<Long> nodeRates,
    long clientRate,
    int nodes,
    Faults faults,
    Map<String, Load> loads) {
  public Scenario {
    nodeRates = List.copyOf(nodeRates);
    loads = Collections.unmodifiableMap(new LinkedHashMap<>(loads));
  }

  /** Reads a file, or throws a {@code ConfigException} that names the line at fault. */
  public static Scenario read(Path file) {
    return ScenarioFile.scenario(ConfigTable.read(file));
  }

  public static Scenario parse(String toml) {
    return ScenarioFile.scenario(ConfigTable.parse(toml, "scenario"));
  }

  public Scenario withQos(QosMode mode) {
    return new Scenario(
        node.withQos(mode), periods, seed, nodeRates, clientRate, nodes, faults, loads);
  }

  public Scenario withPeriods(int count) {
    return new Scenario(node, count, seed, nodeRates, clientRate, nodes, faults, loads);
  }

  public Scenario withSeed(long value) {
    return new Scenario(node, periods, value, nodeRates, clientRate, nodes, faults, loads);
  }

  public Scenario withLoads(Map<String, Load> value) {
    return new Scenario(node, periods, seed, nodeRates, clientRate, nodes, faults, value);
  }

  public long periodNs() {
    return node.period().toNanos();
  }

  /** What a node can do in a period, counted from 0. */
  public long nodeRate(int period) {
    return nodeRates.get(Math.min(period, nodeRates.size() - 1));
  }
}

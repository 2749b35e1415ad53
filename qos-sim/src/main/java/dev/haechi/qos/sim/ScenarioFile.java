package dev.haechi.qos.sim;

import dev.haechi.config.ConfigException;
import dev.haechi.config.ConfigTable;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.Quantities;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.qos.Cost;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The keys that a scenario adds to a node's configuration. */
final class ScenarioFile {
  private static final int DEFAULT_PERIODS = 30;
  private static final int MOST_PERIODS = 10_000;
  private static final int MOST_NODES = 1024;
  private static final int MOST_CLIENTS = 64;
  private static final int MOST_COST = Limits.MAX_VALUE_BYTES / Cost.BYTES_PER_TOKEN;

  private ScenarioFile() {}

  static Scenario scenario(ConfigTable root) {
    NodeConfig node = NodeConfig.from(root);
    ConfigTable simulation = root.table("simulation");
    int nodes = simulation.value("nodes", count(1, MOST_NODES)).orElse(1);
    Map<String, ConfigTable> tables = root.tables("tenants");
    Map<String, Load> loads = new LinkedHashMap<>();
    for (TenantConfig tenant : node.tenants()) {
      ConfigTable table = tables.get(tenant.name());
      loads.put(
          tenant.name(),
          table == null ? Load.of(Load.ALWAYS_MORE, Pattern.BURST, 1) : load(table, nodes));
    }
    List<Long> nodeRates = simulation.values("node_rate", ScenarioFile::positiveRate);
    int periods = simulation.value("periods", count(1, MOST_PERIODS)).orElse(DEFAULT_PERIODS);
    long seed = simulation.value("seed", Quantities::count).orElse(1L);
    long clientRate =
        simulation.value("client_rate", ScenarioFile::positiveRate).orElse(TenantConfig.MAX_RATE);
    Faults faults = faults(simulation);
    root.rejectUnknownKeys();
    if (nodeRates.isEmpty() && node.capacity().isEmpty()) {
      throw simulation.error(
          "node_rate",
          "the scenario does not say what the node can do. Set node_rate under [simulation].");
    }
    List<Long> rates = nodeRates.isEmpty() ? List.of(node.capacity().getAsLong()) : nodeRates;
    return new Scenario(node, periods, seed, rates, clientRate, nodes, faults, loads);
  }

  private static Load load(ConfigTable table, int nodes) {
    List<Long> demands = table.values("demand", ScenarioFile::demand);
    long[] stall = span(table, "stall");
    return new Load(
        demands.isEmpty() ? List.of(Load.ALWAYS_MORE) : demands,
        table
            .value("pattern", text -> Quantities.choice(text, Pattern.class))
            .orElse(Pattern.BURST),
        table.value("cost", count(1, MOST_COST)).orElse(1),
        table.value("clients", count(0, MOST_CLIENTS)).orElse(1),
        spread(table, nodes),
        stall[0],
        stall[1]);
  }

  private static Spread spread(ConfigTable table, int nodes) {
    List<Integer> active = table.values("nodes", count(1, nodes));
    List<List<Double>> skews = table.values("skew", text -> skew(text, nodes));
    if (!active.isEmpty() && !skews.isEmpty()) {
      throw table.error("skew", "nodes and skew both say where the demand is. Keep one of them.");
    }
    List<Double> even =
        IntStream.rangeClosed(1, nodes)
            .mapToObj(node -> active.contains(node) ? 1.0 : 0.0)
            .toList();
    boolean synchronous = table.value("synchronous", Quantities::flag).orElse(false);
    // On one node, a caller that waits has nowhere else to go.
    return new Spread(active.isEmpty() ? skews : List.of(even), synchronous && nodes > 1);
  }

  private static List<Double> skew(String text, int nodes) {
    List<Double> parts = Arrays.stream(text.split(":", -1)).map(Quantities::number).toList();
    if (parts.size() != nodes || Collections.min(parts) < 0 || Collections.max(parts) == 0) {
      throw new ConfigException(
          "a skew has one part for each of the %d nodes, none negative and not all 0, such as \"4%s\"."
              .formatted(nodes, ":1".repeat(nodes - 1)));
    }
    return parts;
  }

  private static Faults faults(ConfigTable simulation) {
    long[] stall = span(simulation, "monitor_stall");
    return new Faults(
        simulation.value("message_delay", Quantities::duration).orElse(Duration.ZERO).toNanos(),
        simulation.value("lost_reports", ScenarioFile::fraction).orElse(0.0),
        stall[0],
        stall[1]);
  }

  private static long[] span(ConfigTable table, String key) {
    List<Duration> times = table.values(key, Quantities::duration);
    if (times.isEmpty()) {
      return new long[2];
    }
    if (times.size() != 2 || times.get(0).compareTo(times.get(1)) >= 0) {
      throw table.error(key, key + " takes a start and a later end, such as [\"2s\", \"3.5s\"].");
    }
    return new long[] {times.get(0).toNanos(), times.get(1).toNanos()};
  }

  private static Function<String, Integer> count(int least, int most) {
    return text -> (int) within(Quantities.count(text), least, most);
  }

  private static long demand(String text) {
    boolean endless =
        text.strip().toLowerCase(Locale.ROOT).matches("endless|unlimited|inf(inity)?");
    return endless ? Load.ALWAYS_MORE : Quantities.rate(text);
  }

  private static long positiveRate(String text) {
    return within(Quantities.rate(text), 1, TenantConfig.MAX_RATE);
  }

  private static long within(long value, long least, long most) {
    if (value < least || value > most) {
      throw new ConfigException(
          "%s is out of range. Use %s to %s."
              .formatted(
                  Quantities.formatCount(value),
                  Quantities.formatCount(least),
                  Quantities.formatCount(most)));
    }
    return value;
  }

  private static double fraction(String text) {
    double value = Quantities.number(text);
    if (value < 0 || value > 1) {
      throw new ConfigException(text + " is out of range. Use a fraction from 0 to 1.");
    }
    return value;
  }
}

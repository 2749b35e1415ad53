package dev.haechi.cli.qos;

import static dev.haechi.config.Quantities.formatCount;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.haechi.cli.ops.Latency;
import dev.haechi.cli.ops.TextTable;
import dev.haechi.config.Quantities;
import dev.haechi.config.TenantConfig;
import dev.haechi.qos.monitor.Verdict;
import dev.haechi.qos.sim.Load;
import dev.haechi.qos.sim.PeriodResult;
import dev.haechi.qos.sim.Scenario;
import dev.haechi.qos.sim.SimulationResult;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/** A simulation's result, for people and for programs. */
final class SimulationReport {
  private SimulationReport() {}

  static String json(SimulationResult result) {
    ObjectNode root = JsonNodeFactory.instance.objectNode();
    ArrayNode periods = root.putArray("periods");
    for (PeriodResult period : result.periods()) {
      ObjectNode entry = periods.addObject().put("estimate", period.estimate());
      period.completed().forEach(entry.putObject("completed")::put);
      ObjectNode verdicts = entry.putObject("verdicts");
      period.verdicts().forEach((tenant, verdict) -> verdicts.put(tenant, verdict.label()));
      ObjectNode latencies = entry.putObject("latency_p99_ms");
      period.latencyP99Ns().forEach((tenant, ns) -> latencies.put(tenant, ns / 1e6));
      entry.put("fairness", period.fairness());
    }
    return root.toString();
  }

  static List<String> lines(Scenario scenario, SimulationResult result) {
    List<String> lines = new ArrayList<>();
    lines.add(
        "qos = %s, %s periods of %s, seed %s. Figures are tokens a second."
            .formatted(
                Quantities.word(scenario.node().qos()),
                scenario.periods(),
                Quantities.formatDuration(scenario.node().period()),
                scenario.seed()));
    lines.add("");
    lines.addAll(periods(scenario, result).lines());
    lines.add("");
    lines.addAll(tenants(scenario, result).lines());
    return lines;
  }

  private static TextTable periods(Scenario scenario, SimulationResult result) {
    TextTable table =
        new TextTable(">PERIOD", ">NODE", ">ESTIMATE", ">COMPLETED", ">USED", ">FAIRNESS");
    for (int i = 0; i < result.periods().size(); i++) {
      PeriodResult period = result.periods().get(i);
      long node = scenario.nodeRate(i) * scenario.nodes();
      long total = perSecond(scenario, (double) period.total());
      table.add(
          Integer.toString(i + 1),
          formatCount(node),
          formatCount(period.estimate()),
          formatCount(total),
          Percent.of((double) total / node),
          String.format(Locale.ROOT, "%.3f", period.fairness()));
    }
    return table;
  }

  private static TextTable tenants(Scenario scenario, SimulationResult result) {
    TextTable table =
        new TextTable(
            "TENANT", ">RESERVATION", ">LIMIT", ">DEMAND", ">MEAN", ">WORST", ">P99", "VERDICTS");
    for (TenantConfig tenant : scenario.node().tenants()) {
      table.add(
          tenant.name(),
          formatCount(tenant.reservation()),
          tenant.limit().isPresent() ? formatCount(tenant.limit().getAsLong()) : "-",
          demand(scenario.loads().getOrDefault(tenant.name(), Load.NONE)),
          formatCount(perSecond(scenario, result.mean(tenant.name()))),
          formatCount(perSecond(scenario, (double) result.worst(tenant.name()))),
          latency(result, tenant),
          verdicts(result, tenant.name()));
    }
    return table;
  }

  /** That of the median period, beside the target. Only a tenant with a target is timed. */
  private static String latency(SimulationResult result, TenantConfig tenant) {
    List<Long> times =
        result.periods().stream()
            .map(period -> period.latencyP99Ns().get(tenant.name()))
            .filter(Objects::nonNull)
            .sorted()
            .toList();
    return times.isEmpty()
        ? "-"
        : Latency.ofMs(times.get(times.size() / 2) / 1e6)
            + " of "
            + Latency.ofMs(tenant.latencyNs().orElse(0) / 1e6);
  }

  private static String demand(Load load) {
    if (load.demands().stream().distinct().count() > 1) {
      return "varies";
    }
    return load.demand(0) == Load.ALWAYS_MORE ? "endless" : formatCount(load.demand(0));
  }

  private static String verdicts(SimulationResult result, String tenant) {
    Map<Verdict, Integer> counts = new EnumMap<>(Verdict.class);
    for (PeriodResult period : result.periods()) {
      counts.merge(period.verdicts().getOrDefault(tenant, Verdict.IDLE), 1, Integer::sum);
    }
    return counts.entrySet().stream()
        .map(entry -> entry.getValue() + " " + entry.getKey().label())
        .collect(Collectors.joining(", "));
  }

  private static long perSecond(Scenario scenario, double inPeriod) {
    return Math.round(inPeriod * 1e9 / scenario.periodNs());
  }
}

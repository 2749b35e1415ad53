package dev.haechi.cluster.sim;

import dev.haechi.cluster.allocation.Allocation;
import dev.haechi.cluster.allocation.Counters;
import dev.haechi.cluster.allocation.Promise;
import dev.haechi.cluster.allocation.RateAllocator;
import dev.haechi.config.TenantConfig;
import dev.haechi.qos.monitor.Verdict;
import dev.haechi.qos.sim.Load;
import dev.haechi.qos.sim.NodeSimulation;
import dev.haechi.qos.sim.PeriodResult;
import dev.haechi.qos.sim.Scenario;
import dev.haechi.qos.sim.SimulationResult;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;

/**
 * A scenario's nodes, each with the real monitor and engines, under the real allocator. A tenant
 * has clients of its own on each of its nodes, and the controller's messages take no time.
 */
public final class ClusterSimulation {
  private final Scenario scenario;
  private final List<String> tenants;
  private final List<Promise> promises;
  private final List<NodeSimulation> nodes;

  private ClusterSimulation(Scenario scenario) {
    this.scenario = scenario;
    tenants = scenario.node().tenants().stream().map(TenantConfig::name).toList();
    promises = scenario.node().tenants().stream().map(Promise::of).toList();
    nodes = IntStream.rangeClosed(1, scenario.nodes()).mapToObj(this::startNode).toList();
  }

  /** Runs a scenario to its end. Every figure is a sum over the nodes. */
  public static SimulationResult run(Scenario scenario) {
    return run(scenario, periods -> {});
  }

  /** The same, and tells {@code progress} how many periods have ended. */
  public static SimulationResult run(Scenario scenario, LongConsumer progress) {
    ClusterSimulation cluster = new ClusterSimulation(scenario);
    cluster.runRounds(progress);
    return new SimulationResult(
        IntStream.range(0, scenario.periods()).mapToObj(cluster::sum).toList());
  }

  private NodeSimulation startNode(int number) {
    Map<String, Load> loads = new LinkedHashMap<>();
    scenario.loads().forEach((tenant, load) -> loads.put(tenant, partOn(number, load)));
    return new NodeSimulation(
        scenario.withLoads(loads).withSeed(scenario.seed() * scenario.nodes() + number));
  }

  private Load partOn(int number, Load load) {
    if (load.nodes().isEmpty()) {
      return load.scaled(1.0 / scenario.nodes());
    }
    return load.nodes().contains(number) ? load.scaled(1.0 / load.nodes().size()) : Load.NONE;
  }

  private void runRounds(LongConsumer progress) {
    double keyShare = 1.0 / nodes.size();
    RateAllocator allocator = new RateAllocator(promises, scenario.periodNs(), 0);
    List<Allocation> grants =
        Collections.nCopies(nodes.size(), Allocation.byKeyShare(promises, keyShare));
    List<Counters> counters = readCounters();
    for (long round = 1;
        round <= (long) scenario.periods() * RateAllocator.ROUNDS_PER_PERIOD;
        round++) {
      long nowNs = scenario.periodNs() * round / RateAllocator.ROUNDS_PER_PERIOD;
      for (int node = 0; node < nodes.size(); node++) {
        grants.get(node).applyTo(nodes.get(node).monitor(), tenants);
        nodes.get(node).advanceTo(nowNs);
      }
      List<Counters> before = counters;
      List<Counters> after = readCounters();
      var loads =
          IntStream.range(0, nodes.size())
              .mapToObj(node -> after.get(node).since(before.get(node), keyShare))
              .toList();
      grants = allocator.allocate(nowNs, loads, List.of());
      counters = after;
      progress.accept(round / RateAllocator.ROUNDS_PER_PERIOD);
    }
  }

  private List<Counters> readCounters() {
    return nodes.stream()
        .map(node -> Counters.read(node.monitor(), tenants, node.nowNs()))
        .toList();
  }

  private PeriodResult sum(int period) {
    List<PeriodResult> parts = nodes.stream().map(node -> node.periods().get(period)).toList();
    double seconds = scenario.periodNs() / 1e9;
    Map<String, Long> completed = new LinkedHashMap<>();
    Map<String, Long> offered = new LinkedHashMap<>();
    Map<String, Verdict> verdicts = new LinkedHashMap<>();
    for (int index = 0; index < tenants.size(); index++) {
      String tenant = tenants.get(index);
      long got = parts.stream().mapToLong(part -> part.completed(tenant)).sum();
      // The cast saturates, which keeps "always more" what it is.
      long asked =
          (long)
              parts.stream()
                  .mapToDouble(part -> part.offered().getOrDefault(tenant, 0L).doubleValue())
                  .sum();
      List<Verdict> onNodes =
          parts.stream().map(part -> part.verdicts().getOrDefault(tenant, Verdict.IDLE)).toList();
      completed.put(tenant, got);
      offered.put(tenant, asked);
      verdicts.put(tenant, promises.get(index).judge(got / seconds, asked / seconds, onNodes));
    }
    Map<String, Long> latencies = new LinkedHashMap<>();
    parts.forEach(
        part -> part.latencyP99Ns().forEach((name, ns) -> latencies.merge(name, ns, Math::max)));
    return new PeriodResult(
        parts.stream().mapToLong(PeriodResult::estimate).sum(),
        completed,
        offered,
        verdicts,
        latencies,
        parts.stream().mapToDouble(PeriodResult::fairness).min().orElse(1));
  }
}

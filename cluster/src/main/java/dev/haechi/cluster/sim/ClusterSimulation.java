package dev.haechi.cluster.sim;

import dev.haechi.cluster.allocation.Allocation;
import dev.haechi.cluster.allocation.ClusterFairness;
import dev.haechi.cluster.allocation.Counters;
import dev.haechi.cluster.allocation.NodeLoad;
import dev.haechi.cluster.allocation.Promise;
import dev.haechi.cluster.allocation.RateAllocator;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.monitor.TenantStatus;
import dev.haechi.qos.monitor.Verdict;
import dev.haechi.qos.sim.Caller;
import dev.haechi.qos.sim.Load;
import dev.haechi.qos.sim.NodeSimulation;
import dev.haechi.qos.sim.PeriodResult;
import dev.haechi.qos.sim.Scenario;
import dev.haechi.qos.sim.SimulationResult;
import java.util.ArrayList;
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
  private final List<Caller> callers;
  private final RateAllocator allocator;
  private final List<PeriodResult> periods = new ArrayList<>();
  private List<Counters> counters;
  private long rounds;

  ClusterSimulation(Scenario scenario) {
    this.scenario = scenario;
    tenants = scenario.node().tenants().stream().map(TenantConfig::name).toList();
    promises = scenario.node().tenants().stream().map(Promise::of).toList();
    nodes = IntStream.range(0, scenario.nodes()).mapToObj(this::startNode).toList();
    callers = Caller.allOf(scenario, nodes);
    allocator = new RateAllocator(promises, scenario.periodNs(), 0);
    Allocation first = Allocation.byKeyShare(promises, 1.0 / nodes.size());
    nodes.forEach(node -> first.applyTo(node.monitor(), tenants));
    counters = readCounters();
  }

  /** Runs a scenario to its end. Every figure is a sum over the nodes. */
  public static SimulationResult run(Scenario scenario) {
    return run(scenario, periods -> {});
  }

  /** The same, and tells {@code progress} how many periods have ended. */
  public static SimulationResult run(Scenario scenario, LongConsumer progress) {
    ClusterSimulation cluster = new ClusterSimulation(scenario);
    while (cluster.periods.size() < scenario.periods()) {
      cluster.step();
      progress.accept(cluster.periods.size());
    }
    return new SimulationResult(cluster.periods);
  }

  /** Moves every node on by one tick of its monitor. */
  void step() {
    long startNs = nodes.get(0).nowNs();
    callers.forEach(caller -> caller.step(startNs, QosTerms.tickNs(scenario.periodNs())));
    nodes.forEach(node -> node.advanceTo(startNs + 1));
    if (nodes.get(0).periods().size() > periods.size()) {
      periods.add(sum(periods.size()));
    }
    long roundNs = scenario.periodNs() * (rounds + 1) / RateAllocator.ROUNDS_PER_PERIOD;
    if (nodes.get(0).nowNs() >= roundNs) {
      allocate(roundNs);
      rounds++;
    }
  }

  /** The tokens of a tenant's operations that have finished so far. */
  long completed(String tenant) {
    return nodes.stream().mapToLong(node -> node.completed(tenant)).sum();
  }

  private NodeSimulation startNode(int node) {
    Map<String, Load> loads = new LinkedHashMap<>();
    scenario.loads().forEach((tenant, load) -> loads.put(tenant, load.on(node, scenario.nodes())));
    return new NodeSimulation(
        scenario.withLoads(loads).withSeed(scenario.seed() * scenario.nodes() + node + 1));
  }

  private void allocate(long nowNs) {
    List<Counters> before = counters;
    counters = readCounters();
    List<NodeLoad> loads = new ArrayList<>();
    for (int node = 0; node < nodes.size(); node++) {
      loads.add(counters.get(node).since(before.get(node), "node" + node, 1.0 / nodes.size()));
    }
    List<Allocation> grants = allocator.allocate(nowNs, loads, List.of());
    for (int node = 0; node < nodes.size(); node++) {
      grants.get(node).applyTo(nodes.get(node).monitor(), tenants);
    }
  }

  private double fairness() {
    ClusterFairness fairness = new ClusterFairness(promises);
    for (NodeSimulation node : nodes) {
      List<TenantStatus> last =
          tenants.stream().map(node.monitor().lastStatus().tenants()::get).toList();
      fairness.add(
          last.stream().mapToLong(TenantStatus::rate).toArray(),
          last.stream().mapToLong(TenantStatus::demand).toArray());
    }
    return fairness.index();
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
        fairness());
  }
}

package dev.haechi.qos.sim;

import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.monitor.CapacityProfile;
import dev.haechi.qos.monitor.MonitorSettings;
import dev.haechi.qos.monitor.QosMonitor;
import dev.haechi.qos.monitor.QosStatus;
import dev.haechi.qos.monitor.Refusal;
import dev.haechi.qos.monitor.TenantPolicy;
import dev.haechi.qos.monitor.Verdict;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * One node and its clients on a virtual clock that starts at 0 and moves a monitor's tick at a
 * time. Within a step the NIC is a fluid, shared equally by the clients that have requests at it.
 */
public final class NodeSimulation {
  private final Scenario scenario;
  private final QosMonitor monitor;
  private final Network network;
  private final Map<String, List<SimulatedClient>> tenants = new LinkedHashMap<>();
  private final List<SimulatedClient> clients = new ArrayList<>();
  private final List<SimulatedClient> atNic = new ArrayList<>();
  private final List<Refusal> refusals = new ArrayList<>();
  private final List<PeriodResult> periods = new ArrayList<>();
  private final Map<String, Long> completedBefore = new HashMap<>();
  private long nowNs;
  private long estimate;

  /** Runs a scenario of one node to its end. */
  public static SimulationResult run(Scenario scenario) {
    NodeSimulation simulation = new NodeSimulation(scenario);
    simulation.advanceTo(scenario.periods() * scenario.periodNs());
    return new SimulationResult(simulation.periods());
  }

  /** Connects every tenant, also one that admission refuses: an overload is worth simulating. */
  public NodeSimulation(Scenario scenario) {
    this.scenario = scenario;
    this.network = new Network(this::nowNs, scenario.faults().delayNs());
    int pages = 1 + scenario.loads().values().stream().mapToInt(Load::clients).sum();
    ByteBuffer memory = ByteBuffer.allocateDirect((pages + 1) * ClientPage.BYTES).alignedSlice(64);
    Verbs verbs = new SharedMemoryVerbs(new Regions(region -> region == 0 ? memory : null));
    SplittableRandom random = new SplittableRandom(scenario.seed());
    Faults faults = scenario.faults();
    Verbs monitorVerbs =
        faults.delayNs() > 0 ? FaultyVerbs.around(verbs, network, () -> false) : verbs;
    Verbs engineVerbs =
        faults.delayNs() > 0 || faults.lostReports() > 0
            ? FaultyVerbs.around(verbs, network, () -> random.nextDouble() < faults.lostReports())
            : verbs;
    this.monitor = new QosMonitor(settings(scenario), monitorVerbs, 0, -scenario.periodNs());
    for (TenantConfig tenant : scenario.node().tenants()) {
      TenantPolicy policy =
          new TenantPolicy(
              tenant.name(),
              tenant.reservation(),
              tenant.limit().orElse(TenantPolicy.NO_LIMIT),
              tenant.weight(),
              tenant.latencyNs().orElse(TenantPolicy.NO_TARGET));
      monitor.check(policy).ifPresent(refusals::add);
      monitor.impose(policy);
      connect(tenant.name(), tenant.latencyNs().isPresent(), engineVerbs, random);
    }
    monitor.doWork(0);
    beginPeriod();
  }

  /** Runs every step that begins before this time. */
  public void advanceTo(long targetNs) {
    long tickNs = QosTerms.tickNs(scenario.periodNs());
    while (nowNs < targetNs) {
      long periodEndNs = (periods.size() + 1) * scenario.periodNs();
      long stepNs = Math.min(tickNs, periodEndNs - nowNs);
      step(stepNs);
      nowNs += stepNs;
      network.deliverDue();
      Faults faults = scenario.faults();
      if (nowNs < faults.monitorStallFromNs() || nowNs >= faults.monitorStallToNs()) {
        monitor.doWork(nowNs);
      }
      if (nowNs == periodEndNs) {
        endPeriod();
        beginPeriod();
      }
    }
  }

  public long nowNs() {
    return nowNs;
  }

  public QosMonitor monitor() {
    return monitor;
  }

  /** What admission says against the scenario's reservations. */
  public List<Refusal> refusals() {
    return Collections.unmodifiableList(refusals);
  }

  /** The periods that have ended. */
  public List<PeriodResult> periods() {
    return Collections.unmodifiableList(periods);
  }

  /** The tokens of a tenant's operations that have finished so far. */
  public long completed(String tenant) {
    long sum = 0;
    for (SimulatedClient client : clientsOf(tenant)) {
      sum += client.completed();
    }
    return sum;
  }

  /** A tenant's clients: none on a node that it never visits. */
  List<SimulatedClient> clientsOf(String tenant) {
    return tenants.getOrDefault(tenant, List.of());
  }

  private static MonitorSettings settings(Scenario scenario) {
    NodeConfig node = scenario.node();
    return new MonitorSettings(
        node.qos(),
        scenario.periodNs(),
        node.capacity().orElse(MonitorSettings.AUTO),
        node.writeCost(),
        CapacityProfile.of((double) scenario.nodeRate(0), (double) scenario.clientRate()));
  }

  private void connect(String tenant, boolean timed, Verbs verbs, SplittableRandom random) {
    Load load = scenario.loads().getOrDefault(tenant, Load.NONE);
    List<SimulatedClient> own = new ArrayList<>();
    for (int i = 0; i < load.clients(); i++) {
      long id = clients.size() + 1L;
      QosTerms terms = monitor.attach(id, tenant, id * ClientPage.BYTES, 0);
      Runnable doorbell = () -> network.send(() -> monitor.wake(id, nowNs));
      Arrivals arrivals = new Arrivals(load, random.split(), timed);
      own.add(new SimulatedClient(load, i == 0, arrivals, terms, verbs, this::nowNs, doorbell));
      clients.add(own.get(i));
    }
    tenants.put(tenant, own);
  }

  private void step(long stepNs) {
    double seconds = stepNs / 1e9;
    atNic.clear();
    for (SimulatedClient client : clients) {
      client.arrivals.pass((double) stepNs / scenario.periodNs());
      if (client.beginStep(nowNs, scenario.clientRate() * seconds)) {
        atNic.add(client);
      }
    }
    double nodeRate = (double) scenario.nodeRate(periods.size());
    double opRate = Math.min((double) scenario.clientRate(), nodeRate / Math.max(1, atNic.size()));
    shareNic(nodeRate * seconds);
    for (SimulatedClient client : clients) {
      client.endStep(nowNs, stepNs, opRate);
    }
  }

  /** Offers equal parts, and then offers what some left to those that took all of theirs. */
  private void shareNic(double tokens) {
    double left = tokens;
    while (!atNic.isEmpty() && left > 1e-7 * tokens) {
      double part = left / atNic.size();
      int hungry = 0;
      for (int i = 0; i < atNic.size(); i++) {
        SimulatedClient client = atNic.get(i);
        double used = client.serve(nowNs, part);
        left -= used;
        if (used >= part * (1 - 1e-9)) {
          atNic.set(hungry++, client);
        }
      }
      atNic.subList(hungry, atNic.size()).clear();
    }
  }

  private void beginPeriod() {
    estimate = monitor.estimate();
    for (SimulatedClient client : clients) {
      client.arrivals.beginPeriod(periods.size(), scenario.periodNs() / 1e9);
    }
  }

  private void endPeriod() {
    Map<String, Long> completed = new LinkedHashMap<>();
    Map<String, Long> offered = new LinkedHashMap<>();
    Map<String, Verdict> verdicts = new LinkedHashMap<>();
    tenants.forEach(
        (name, own) -> {
          long total = completed(name);
          completed.put(name, total - completedBefore.getOrDefault(name, 0L));
          completedBefore.put(name, total);
          offered.put(name, offered(own));
          verdicts.put(name, monitor.verdict(name));
        });
    QosStatus status = monitor.lastStatus();
    Map<String, Long> latencies = new LinkedHashMap<>();
    status
        .tenants()
        .forEach(
            (name, figures) -> {
              if (figures.latencyP99Ns() > 0) {
                latencies.put(name, figures.latencyP99Ns());
              }
            });
    periods.add(
        new PeriodResult(estimate, completed, offered, verdicts, latencies, status.fairness()));
  }

  private static long offered(List<SimulatedClient> own) {
    boolean endless = !own.isEmpty() && own.get(0).arrivals.offered() == Load.ALWAYS_MORE;
    return endless
        ? Load.ALWAYS_MORE
        : own.stream().mapToLong(client -> client.arrivals.offered()).sum();
  }
}

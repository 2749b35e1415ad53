package dev.haechi.cluster.node;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.haechi.cluster.allocation.Allocation;
import dev.haechi.cluster.allocation.NodeLoad;
import dev.haechi.cluster.allocation.RateAllocator;
import dev.haechi.cluster.topology.CopyPlanner;
import dev.haechi.cluster.topology.Group;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.MovePlanner;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.zookeeper.Election;
import dev.haechi.cluster.zookeeper.Registry;
import dev.haechi.cluster.zookeeper.Roster;
import dev.haechi.config.TenantConfig;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.IntToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What a node does while it is chosen: one thread plans moves, and may wait for ZooKeeper; another
 * places tokens, and waits for nobody.
 */
final class Controller implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Controller.class.getName());
  private static final long PLAN_NS = MILLISECONDS.toNanos(200);
  private static final long SHORTEST_ROUND_NS = MILLISECONDS.toNanos(20);
  private static final long LONGEST_ROUND_NS = MILLISECONDS.toNanos(1000);

  private final Election election;
  private final Registry registry;
  private final Supplier<Roster> rosters;
  private final Peers peers;
  private final long periodNs;
  private final long roundNs;
  private final Loop planning;
  private final Loop allocating;
  private final MovePlanner planner;
  private final Map<String, NodeLink> links = new ConcurrentHashMap<>();
  private volatile @Nullable Leadership leadership;
  private @Nullable RateAllocator allocator;
  private long allocatorRoster;

  private record Leadership(long term, Topology topology, List<String> live) {}

  Controller(
      Election election,
      Registry registry,
      Supplier<Roster> rosters,
      Peers peers,
      Duration period) {
    this.election = election;
    this.registry = registry;
    this.rosters = rosters;
    this.peers = peers;
    this.periodNs = period.toNanos();
    this.roundNs =
        Math.max(
            SHORTEST_ROUND_NS,
            Math.min(LONGEST_ROUND_NS, periodNs / RateAllocator.ROUNDS_PER_PERIOD));
    this.planner = new MovePlanner(registry);
    this.planning = new Loop("haechi-planner", PLAN_NS, this::plan);
    this.allocating = new Loop("haechi-controller", roundNs, this::allocate);
  }

  void start() {
    planning.start();
    allocating.start();
  }

  void topologyChanged() {
    planning.wake();
  }

  @Override
  public void close() {
    planning.close();
    allocating.close();
    links.values().forEach(NodeLink::close);
  }

  private void plan() {
    OptionalLong term = election.term();
    if (term.isEmpty()) {
      leadership = null;
      return;
    }
    if (leadership == null) {
      LOG.log(Level.INFO, "this node is the controller");
    }
    Leadership current = new Leadership(term.getAsLong(), registry.topology(), election.live());
    leadership = current;
    Set<String> up =
        current.live().stream()
            .filter(id -> Optional.ofNullable(links.get(id)).filter(NodeLink::failing).isEmpty())
            .collect(Collectors.toSet());
    Topology topology = current.topology();
    if (!planCopies(topology, rosters.get().tenants(), up).equals(topology)) {
      topology = registry.updateTopology((newest, tenants) -> planCopies(newest, tenants, up));
    }
    planner.step(System.nanoTime(), topology, up);
  }

  private static Topology planCopies(
      Topology topology, List<TenantConfig> tenants, Set<String> up) {
    return CopyPlanner.plan(topology, CopyPlanner.wantedBy(tenants), up);
  }

  private void allocate() {
    Leadership current = leadership;
    if (current == null || !election.leading()) {
      relink(List.of());
      allocator = null;
      return;
    }
    relink(
        current.topology().members().stream()
            .filter(m -> current.live().contains(m.id()))
            .toList());
    CompletableFuture.allOf(
            links.values().stream().map(NodeLink::ask).toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, roundNs / 2, NANOSECONDS)
        .join();

    Roster roster = rosters.get();
    List<NodeLink> reporting = new ArrayList<>();
    List<NodeLoad> loads = new ArrayList<>();
    List<Allocation> standing = new ArrayList<>();
    for (Member member : current.topology().members()) {
      double keyShare = current.topology().keyShare(member.id());
      NodeLink link = links.get(member.id());
      NodeLoad load = link == null ? null : link.takeLoad(roster, keyShare).orElse(null);
      if (link != null && load != null) {
        reporting.add(link);
        loads.add(load);
      } else if (link != null) {
        standing.add(
            link.standing(roster, keyShare).scaled(mayServe(current.topology(), member, roster)));
      }
    }
    long nowNs = System.nanoTime();
    if (allocator == null || allocatorRoster != roster.version()) {
      allocator = new RateAllocator(roster.promises(), periodNs, nowNs);
      allocatorRoster = roster.version();
    }
    List<Allocation> grants =
        loads.isEmpty() ? List.of() : allocator.allocate(nowNs, loads, standing);
    for (int node = 0; node < grants.size(); node++) {
      reporting.get(node).send(new Rates.Order(current.term(), roster.version(), grants.get(node)));
    }
  }

  /** For each tenant 1, or 0 if other copies have taken over all that a member served it. */
  private static IntToDoubleFunction mayServe(Topology topology, Member member, Roster roster) {
    return tenant -> {
      List<Group> groups = topology.groups().get(roster.tenants().get(tenant).keyspace());
      return groups == null || groups.stream().anyMatch(g -> g.primary().equals(member.id()))
          ? 1
          : 0;
    };
  }

  private void relink(List<Member> members) {
    for (Map.Entry<String, NodeLink> entry : List.copyOf(links.entrySet())) {
      if (members.stream()
          .noneMatch(m -> m.id().equals(entry.getKey()) && entry.getValue().reaches(m))) {
        links.remove(entry.getKey());
        entry.getValue().close();
      }
    }
    members.forEach(
        member -> links.computeIfAbsent(member.id(), id -> new NodeLink(member, peers)));
  }
}

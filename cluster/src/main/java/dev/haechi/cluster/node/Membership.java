package dev.haechi.cluster.node;

import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.admin.MemberChange;
import dev.haechi.cluster.copies.Copies;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.CopyPlanner;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Proposal;
import dev.haechi.cluster.topology.ShardKeeper;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.zookeeper.Election;
import dev.haechi.cluster.zookeeper.Registry;
import dev.haechi.cluster.zookeeper.Roster;
import dev.haechi.cluster.zookeeper.RosterCodec;
import dev.haechi.cluster.zookeeper.Versions;
import dev.haechi.cluster.zookeeper.ZooKeeperConnection;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.qos.monitor.QosMonitor;
import dev.haechi.server.NodeException;
import dev.haechi.server.node.Node;
import dev.haechi.server.status.Json;
import java.lang.System.Logger.Level;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A running node's place in its cluster. Without ZooKeeper it serves on as it was last told. */
final class Membership implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Membership.class.getName());

  /** Watches bring changes at once. This is for retries, and for what a watch missed. */
  private static final long RECHECK_NS = TimeUnit.MILLISECONDS.toNanos(500);

  /** An estimated capacity is told to the cluster again once it is off by this part. */
  private static final double CAPACITY_DRIFT = 0.1;

  private static final Duration BRIEF = Duration.ofSeconds(1);

  final String id;
  final Peers peers;
  final Registry registry;
  final Copies copies;
  private final Node node;

  private final ZooKeeperConnection zooKeeper;
  private final Enrolment enrolment;
  private final ClusterFiles files;
  private final ShardKeeper keeper;
  private final Rates rates;
  private final Forwarding forwarding;
  private final Election election;
  private final Controller controller;

  // Apart, so that nothing else waits for the copy of a shard.
  private final Loop shardLoop = new Loop("haechi-shards", RECHECK_NS, this::followTopology);
  private final Loop tenantLoop = new Loop("haechi-tenants", RECHECK_NS, this::followRoster);
  private final Loop entryLoop = new Loop("haechi-entry", RECHECK_NS, this::keepEntry);
  private final Loop groupLoop = new Loop("haechi-groups", RECHECK_NS, this::followGroups);

  private volatile Topology topology;
  private volatile boolean announced;
  private volatile @Nullable RosterCodec oldCodec;

  Membership(Node node, ZooKeeperConnection zooKeeper, Enrolment enrolment) {
    this.node = node;
    this.zooKeeper = zooKeeper;
    this.enrolment = enrolment;
    id = enrolment.state().id();
    topology = enrolment.topology();
    oldCodec = enrolment.oldCodec();
    files = new ClusterFiles(node.folder().path());
    peers = new Peers(node.config().adminSecret(), node.tls().peers());
    registry = new Registry(zooKeeper, topology, enrolment.codec(), this::wake);
    registry.seen(new Versions(0, enrolment.roster().version()));
    copies =
        new Copies(
            node, id, member -> peers.link(id, member), zooKeeper::connected, groupLoop::wake);
    keeper =
        new ShardKeeper(
            enrolment.state(),
            new StoredShards(node, files, peers, copies, this::publish),
            registry);
    rates = new Rates(node);
    forwarding = new Forwarding(node);
    election = new Election(zooKeeper, id);
    controller = new Controller(election, registry, rates::roster, peers, node.config().period());
  }

  /** Seals what is not this node's before it returns, and so before any client is let in. */
  void start(boolean zooKeeperIsThere) {
    files.saveRoster(enrolment.codec().encode(enrolment.roster()));
    if (enrolment.newcomer()) {
      files.save(enrolment.state());
      learnVersions();
      boolean hasData = node.stores().usage().values().stream().anyMatch(usage -> usage.keys() > 0);
      topology = registry.update(current -> admit(current.seededBy(node.folder().seed()), hasData));
    }
    publish(topology);
    try {
      keeper.adopt(topology);
    } catch (NodeException e) {
      // A keyspace that cannot be sealed lets no client in either, and the others are sound.
      LOG.log(Level.WARNING, "{0}", e.getMessage());
    }
    rates.adopt(enrolment.roster(), topology.keyShare(id));
    registerCalls();
    if (zooKeeperIsThere) {
      catchUp();
    }
    shardLoop.start();
    groupLoop.start();
    tenantLoop.start();
    entryLoop.start();
    controller.start();
    LOG.log(
        Level.INFO,
        "this is node {0} of the cluster, with {1} shards",
        id,
        topology.shardCount(id));
  }

  Topology topology() {
    return topology;
  }

  Roster roster() {
    return rates.roster();
  }

  ClusterView view() {
    Map<String, Integer> counts = new TreeMap<>();
    node.stores().names().forEach(name -> counts.put(name, 1));
    counts.putAll(CopyPlanner.wantedBy(roster().tenants()));
    try {
      registry.roster();
      return new ClusterView(
          registry.topology(), election.live(), roster().reserved(), null, counts);
    } catch (NodeException e) {
      return new ClusterView(
          topology,
          null,
          roster().reserved(),
          zooKeeper.connected() ? e.getMessage() : null,
          counts);
    }
  }

  /**
   * Comes before this node starts a change. It may have been away for all that an old backup of
   * ZooKeeper lacks, and then only the other members can tell that it is one.
   */
  void learnVersions() {
    List<Member> others =
        topology.members().stream()
            .filter(member -> !member.id().equals(id) && !member.address().equals(self().address()))
            .toList();
    peers
        .askAll(
            others,
            BRIEF,
            member ->
                Json.readDocument(
                    member.call(new ClusterCall.Versions()), Versions.class, "a node's answer"))
        .values()
        .forEach(registry::seen);
  }

  /** Puts the cluster's newest tenants in force on this node. */
  synchronized void followRoster() {
    RosterCodec old = oldCodec;
    if (old != null) {
      registry.reencrypt(old);
      oldCodec = null;
    }
    Roster roster = registry.roster();
    if (roster.version() > rates.roster().version()) {
      // Stored first, or a restart without ZooKeeper could bring back a tenant that was removed.
      files.saveRoster(enrolment.codec().encode(roster));
      rates.adopt(roster, topology.keyShare(id));
    }
  }

  @Override
  public void close() {
    controller.close();
    entryLoop.close();
    shardLoop.close();
    groupLoop.close();
    copies.close();
    tenantLoop.close();
    election.close();
  }

  private void wake() {
    groupLoop.wake();
    shardLoop.wake();
    entryLoop.wake();
    tenantLoop.wake();
    controller.topologyChanged();
  }

  private void catchUp() {
    try {
      followRoster();
      keeper.adopt(announce());
    } catch (NodeException e) {
      LOG.log(Level.DEBUG, "starting on what the folder holds", e);
    }
  }

  private void followTopology() {
    keeper.follow(announce());
  }

  private void followGroups() {
    List<Proposal> proposals = copies.takeProposals();
    if (proposals.isEmpty() && !zooKeeper.connected()) {
      return;
    }
    Topology newest =
        keeper.record(
            proposals.isEmpty()
                ? registry.topology()
                : registry.update(current -> current.accept(proposals)));
    copies.follow(newest);
    rates.followPrimaries(newest, id);
  }

  private void keepEntry() {
    if (election.lacksEntry() && zooKeeper.connected()) {
      learnVersions();
      // These refuse another cluster's data, and an old backup.
      registry.roster();
      if (registry.topology().member(id).isPresent()) {
        election.enter();
      }
    }
  }

  /** Keeps what the topology says of this node true, and returns the newest topology. */
  private Topology announce() {
    Topology seen = registry.topology();
    Member listed = seen.member(id).orElse(null);
    if (listed == null) {
      keeper.adopt(seen);
      throw new ClusterException(
          "this node was removed from the cluster, and serves nothing.\nStop it. To join again, start it on an empty folder.");
    }
    Member self = self();
    double drift = node.config().capacity().isPresent() ? 0 : CAPACITY_DRIFT * listed.capacity();
    // Only once, or two nodes that advertise one address would take it from each other for ever.
    boolean reclaims = !announced && seen.successorOf(listed).isPresent();
    if (reclaims
        || !self.address().equals(listed.address())
        || Math.abs(self.capacity() - listed.capacity()) > drift) {
      learnVersions();
      seen =
          registry.update(current -> current.member(id).isPresent() ? current.join(self) : current);
    }
    announced = true;
    return seen;
  }

  private Topology admit(Topology current, boolean hasData) {
    boolean late = !current.members().isEmpty() && current.member(id).isEmpty();
    if (late && (hasData || current.seed() != node.folder().seed())) {
      throw new ClusterException(
          node.folder().path()
              + " has been used outside this cluster, and only a cluster's first node can bring data.\n"
              + "Start this node on an empty folder, with --dir.");
    }
    return current.join(self());
  }

  private Member self() {
    NodeConfig config = node.config();
    String host = Objects.requireNonNullElse(config.advertise(), config.listen().host());
    long capacity = config.capacity().orElseGet(() -> node.monitor().call(QosMonitor::admissible));
    return new Member(id, host, node.port(), capacity, false);
  }

  private void publish(Topology adopted) {
    topology = adopted;
    node.setClusterMaps(keyspace -> adopted.shardMap(keyspace).encode());
    forwarding.follow(adopted.shardsOf(id));
  }

  private void registerCalls() {
    node.operations().setStatusSource(new ClusterStatus(node, this));
    node.operations().setTenantAuthority(new ClusterTenants(node, this));
    node.operations().setSnapshotSource(new ClusterSnapshot(this));
    node.operations().setCopiesInStep(keyspace -> topology.copiesInStep(keyspace, any -> true));
    rates.register();
    new ShardExports(node, keeper, copies, shardLoop::wake).register();
    node.calls()
        .register(
            ClusterCall.Who.class,
            (call, reply) -> reply.write(id.getBytes(StandardCharsets.UTF_8)));
    node.calls()
        .register(ClusterCall.View.class, (call, reply) -> reply.write(Json.writeDocument(view())));
    node.calls()
        .register(
            ClusterCall.Versions.class,
            (call, reply) -> reply.write(Json.writeDocument(registry.newest())));
    node.calls()
        .register(
            ClusterCall.ChangeMember.class,
            (call, reply) -> {
              change(Json.readDocument(call.body(), MemberChange.class, "the request"));
              reply.write(Json.writeDocument(view()));
            });
  }

  private void change(MemberChange change) {
    learnVersions();
    Set<String> running = new HashSet<>(election.live());
    if (change.action() == MemberChange.Action.REMOVE) {
      // A node may serve on without ZooKeeper.
      running.addAll(
          peers
              .askAll(List.of(registry.topology().find(change.node())), BRIEF, member -> true)
              .keySet());
    }
    List<String> stored = node.stores().names();
    registry.updateTopology(
        (current, tenants) -> change.applyTo(current, tenants, running, stored));
  }
}

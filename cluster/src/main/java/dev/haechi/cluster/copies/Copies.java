package dev.haechi.cluster.copies;

import dev.haechi.cluster.replica.Timing;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Group;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Proposal;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.Names;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.node.Node;
import dev.haechi.server.qos.BulkPace;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A member's part in every keyspace with copies. It all runs on the node's first loop, with the
 * links and the lane that stores what they bring, so a write changes threads on no backup. The
 * public methods are for other threads.
 */
public final class Copies implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Copies.class.getName());

  /**
   * What a fill sends before the loop's clients have their turn: about a tenth of a millisecond.
   */
  private static final long SLICE_BYTES = 64 << 10;

  /** What a slice costs the two nodes, as a multiple of the time that it takes to read it. */
  private static final int FILL_COST = 4;

  private static final long RECHECK_NS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long CLOSING_NS = TimeUnit.SECONDS.toNanos(10);

  final String self;
  final Scheduler loop;
  private final Node node;
  private final BooleanSupplier connected;
  private final Runnable onProposal;
  private final NoteLinks links;
  private final BulkPace pace;
  private final Map<String, CopiedKeyspace> hooked = new ConcurrentHashMap<>();
  private final Map<List<?>, Proposal> proposals = new ConcurrentHashMap<>();

  // For the loop.
  private final Map<String, CopiedKeyspace> running = new LinkedHashMap<>();
  private final Map<String, Long> since = new HashMap<>();
  private final Alarm tick = new Alarm(this::tick);
  private final Alarm fill = new Alarm(this::fill);
  private @Nullable Topology topology;
  private boolean reachesRegistry;
  private boolean filling;
  private long tickedNs;

  /**
   * Accepts links from now on.
   *
   * @param connected whether the node is connected to ZooKeeper
   * @param onProposal must not wait, and has another thread {@linkplain #takeProposals take them}
   */
  public Copies(
      Node node,
      String self,
      Function<Member, Link> dialler,
      BooleanSupplier connected,
      Runnable onProposal) {
    this.node = node;
    this.self = self;
    this.connected = connected;
    this.onProposal = onProposal;
    loop = node.firstLoop().scheduler();
    pace = node.monitor().bulkPace();
    links = new NoteLinks(node.firstLoop(), dialler, this::receive);
    node.calls().acceptLinks(links::accept);
  }

  /**
   * Takes over the keyspaces that have groups, and gives the others back. In between, while nobody
   * serves those by the wrong rule, {@code reseal} tells the store. For one thread.
   */
  public void switchTo(Topology next, Runnable reseal) {
    List<String> leaving = new ArrayList<>(hooked.keySet());
    leaving.removeAll(next.groups().keySet());
    leaving.forEach(this::stop);
    try {
      next.groups().forEach((name, groups) -> hook(name, groups, next.version()));
    } finally {
      reseal.run();
    }
    for (String name : leaving) {
      node.writes().setHook(name, null);
      hooked.remove(name);
    }
  }

  /** Takes a topology that was read from ZooKeeper since the node started, and is stored. */
  public void follow(Topology newest) {
    loop.execute(
        () -> {
          topology = newest;
          distribute(newest);
        });
  }

  public List<Proposal> takeProposals() {
    List<Proposal> taken = new ArrayList<>();
    proposals.forEach(
        (shard, proposal) -> {
          proposals.remove(shard, proposal);
          taken.add(proposal);
        });
    return taken;
  }

  public boolean has(String keyspace) {
    return hooked.containsKey(keyspace);
  }

  /** For each of some shards, the term in which this node serves it, or 0. Null without copies. */
  public long @Nullable [] terms(String keyspace, long shards) {
    CopiedKeyspace copied = hooked.get(keyspace);
    return copied == null
        ? null
        : BitSet.valueOf(new long[] {shards}).stream()
            .mapToLong(shard -> copied.term(KeyHash.firstHash(shard)))
            .toArray();
  }

  @Override
  public void close() {
    loop.execute(
        () -> {
          running.values().forEach(CopiedKeyspace::close);
          running.clear();
          links.keep(List.of());
        });
  }

  void send(String member, Letter letter) {
    links.send(member, letter, tickedNs);
  }

  boolean reachesRegistry() {
    return reachesRegistry;
  }

  void propose(Proposal proposal) {
    proposals.put(List.of(proposal.keyspace(), proposal.shard()), proposal);
    // After the task at hand, so that all that it proposes is stored together.
    loop.execute(onProposal);
  }

  private void hook(String name, List<Group> groups, long version) {
    if (hooked.containsKey(name)) {
      return;
    }
    CopiedKeyspace copied;
    try {
      copied = new CopiedKeyspace(this, name, node.writes().of(name), node.stores(), groups);
    } catch (NodeException e) {
      // It must not be served by the rules of a keyspace without copies, should it open later.
      node.writes().setHook(name, new Unserved());
      throw e;
    }
    node.writes().setHook(name, copied);
    hooked.put(name, copied);
    loop.execute(
        () -> {
          running.put(name, copied);
          since.put(name, version);
          loop.after(copied.align(groups), aligned -> {}, e -> LOG.log(Level.DEBUG, "no seals", e));
          if (topology != null) {
            distribute(topology);
          }
          loop.set(tick, 0);
        });
  }

  private void stop(String name) {
    CopiedKeyspace copied = hooked.get(name);
    long startNs = System.nanoTime();
    while (copied != null && !loop.call(() -> retire(name, copied))) {
      if (System.nanoTime() - startNs > CLOSING_NS) {
        throw new ClusterException("the copies of keyspace " + Names.quote(name) + " do not stop.");
      }
      LockSupport.parkNanos(RECHECK_NS);
    }
  }

  private boolean retire(String name, CopiedKeyspace copied) {
    running.remove(name);
    since.remove(name);
    return copied.close();
  }

  private void distribute(Topology newest) {
    if (newest.member(self).isEmpty()) {
      // It was given up for dead. What it holds may be the only copy, so that stays.
      close();
      return;
    }
    running.forEach(
        (name, copied) -> {
          if (isCurrent(name)) {
            copied.follow(newest.groups().getOrDefault(name, List.of()));
          }
        });
    links.keep(
        newest.members().stream().filter(m -> !running.isEmpty() && !m.id().equals(self)).toList());
  }

  private boolean isCurrent(String name) {
    return topology != null
        && topology.groups().containsKey(name)
        && topology.version() >= since.getOrDefault(name, Long.MAX_VALUE);
  }

  private void receive(String from, Letter letter) {
    CopiedKeyspace copied = running.get(letter.keyspace());
    if (copied != null) {
      copied.receive(from, letter.shard(), letter.note());
    }
  }

  private void tick() {
    if (running.isEmpty()) {
      return;
    }
    loop.set(tick, Timing.TICK_NS);
    tickedNs = System.nanoTime();
    reachesRegistry = connected.getAsBoolean();
    running.forEach((name, copied) -> copied.tick(reachesRegistry && isCurrent(name)));
    if (!filling) {
      fill();
    }
  }

  private void fill() {
    filling = false;
    for (CopiedKeyspace copied : running.values()) {
      long startNs = System.nanoTime();
      long sent = copied.fill(SLICE_BYTES);
      if (sent >= 0) {
        filling = true;
        long workedNs = System.nanoTime() - startNs;
        // Sending it and storing it are work too, which this thread does not see.
        loop.set(fill, sent == 0 ? RECHECK_NS : workedNs + pace.restNs(FILL_COST * workedNs));
        return;
      }
    }
  }
}

package dev.haechi.cluster.topology;

import dev.haechi.server.NodeException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/**
 * The real keepers and planners over modelled data and a modelled ZooKeeper. Before and after each
 * effect its actor may die, others may run, and clients write to whatever is open. Reads may be
 * stale, a stored change may go unacknowledged, and two controllers run at once.
 */
final class MoveWorld implements TopologyStore {
  /** A planted fault, which the checks must catch. */
  enum Flaw {
    NONE,
    FORGETS_ITS_COPY,
    FORGETS_ITS_TOPOLOGY,
    COPIES_BEFORE_THE_SEAL
  }

  private static final int SHARDS = 64;

  private final SplittableRandom random;
  private final Flaw flaw;
  private final List<Topology> history = new ArrayList<>();
  private final List<ModelNode> nodes = new ArrayList<>();
  private final MovePlanner[] planners = {new MovePlanner(this), new MovePlanner(this)};
  private final Set<Object> running = new HashSet<>();
  private final long[] acknowledged = new long[SHARDS];
  private boolean faults = true;
  private long nowNs;
  int deaths;

  MoveWorld(long seed, Flaw flaw) {
    this.random = new SplittableRandom(seed);
    this.flaw = flaw;
    history.add(Topology.empty("cluster", 0));
    for (int i = 0; i < 3; i++) {
      history.add(newest().join(new Member("n" + i, "host", i, 1, false)));
      nodes.add(new ModelNode(new NodeState("n" + i, newest(), 0)));
    }
  }

  Topology newest() {
    return history.get(history.size() - 1);
  }

  /** Runs with faults, and then without until the cluster has settled and cleaned up. */
  void run(int steps) {
    for (int step = 0; step < steps; step++) {
      if (random.nextInt(150) == 0) {
        Member member = newest().members().get(random.nextInt(1, nodes.size()));
        store(member.draining() ? newest().resume(member) : newest().drain(member));
      }
      runSomebody();
    }
    faults = false;
    for (int step = 0; step < 5000 && !newest().settled(); step++) {
      runSomebody();
    }
    require(newest().settled(), "the cluster did not settle");
    nodes.forEach(ModelNode::step);
    for (ModelNode node : nodes) {
      long owned = newest().shardsOf(node.id);
      require(node.sealed == ~owned, "a shard stayed closed");
      for (int shard = 0; shard < SHARDS; shard++) {
        require((owned >>> shard & 1) == 1 || node.writes[shard] == 0, "a copy was left behind");
      }
    }
    writeAndCheck();
  }

  @Override
  public Topology update(UnaryOperator<Topology> change) {
    interfere();
    loseConnectionSometimes();
    Topology result = store(change.apply(newest()));
    interfere();
    loseConnectionSometimes();
    return result;
  }

  private Topology store(Topology next) {
    if (next.version() > newest().version()) {
      history.add(next);
    }
    return next;
  }

  private void loseConnectionSometimes() {
    if (chance(10)) {
      throw new ClusterException("connection lost");
    }
  }

  private Topology read() {
    return history.get(Math.max(3, history.size() - 1 - (chance(3) ? random.nextInt(6) : 0)));
  }

  private boolean chance(int oneIn) {
    return faults && random.nextInt(oneIn) == 0;
  }

  private void runSomebody() {
    nowNs += 2_000_000_000L;
    int actor = random.nextInt(nodes.size() + planners.length);
    if (running.add(actor)) {
      if (actor < nodes.size()) {
        nodes.get(actor).step();
      } else {
        plan(actor - nodes.size());
      }
      running.remove(actor);
    }
  }

  private void plan(int index) {
    Set<String> up =
        nodes.stream().filter(n -> !chance(40)).map(n -> n.id).collect(Collectors.toSet());
    try {
      planners[index].step(nowNs, read(), up);
    } catch (Death | ClusterException e) {
      planners[index] = new MovePlanner(this);
    }
  }

  private void interfere() {
    writeAndCheck();
    while (chance(3)) {
      runSomebody();
    }
    if (chance(25)) {
      deaths++;
      throw new Death();
    }
  }

  // One-sided clients write to any open shard, whatever their map and even while its node is dead.
  private void writeAndCheck() {
    for (ModelNode node : nodes) {
      for (long open = ~node.sealed; open != 0; open &= open - 1) {
        int shard = Long.numberOfTrailingZeros(open);
        require(node.writes[shard] == acknowledged[shard], "an open shard lacks a write");
        node.writes[shard] = ++acknowledged[shard];
      }
    }
  }

  private static void require(boolean condition, String failure) {
    if (!condition) {
      throw new AssertionError(failure);
    }
  }

  private final class ModelNode implements LocalShards {
    final String id;
    final long[] writes = new long[SHARDS];
    long sealed = -1;
    NodeState stored;
    ShardKeeper keeper;

    ModelNode(NodeState state) {
      id = state.id();
      stored = state;
      keeper = new ShardKeeper(state, this, MoveWorld.this);
    }

    void step() {
      try {
        keeper.follow(read());
      } catch (NodeException connectionLost) {
        writeAndCheck();
      } catch (Death e) {
        NodeState found =
            new NodeState(
                id,
                flaw == Flaw.FORGETS_ITS_TOPOLOGY ? null : stored.topology(),
                flaw == Flaw.FORGETS_ITS_COPY ? 0 : stored.copiedMove());
        keeper = new ShardKeeper(found, this, MoveWorld.this);
      }
    }

    @Override
    public void remember(NodeState state) {
      interfere();
      stored = state;
      interfere();
    }

    @Override
    public void sealOnly(long shards, Topology topology) {
      if (sealed != shards) {
        interfere();
        sealed = shards;
        interfere();
      }
    }

    @Override
    public void drop(int shard) {
      if (writes[shard] != 0) {
        interfere();
        writes[shard] = 0;
        interfere();
      }
    }

    @Override
    public void copy(Move move, Member member) {
      ModelNode source = nodes.get(member.port());
      interfere();
      source.keeper.askToSeal(move.id());
      for (int wait = 0;
          wait < 20
              && !source.keeper.hasSealedFor(move.id())
              && flaw != Flaw.COPIES_BEFORE_THE_SEAL;
          wait++) {
        runSomebody();
      }
      if (flaw != Flaw.COPIES_BEFORE_THE_SEAL && !source.keeper.hasSealedFor(move.id())) {
        throw new ClusterException("the source has not sealed");
      }
      long firstHalf = source.writes[move.shard()] / 2;
      writes[move.shard()] += firstHalf;
      interfere();
      loseConnectionSometimes();
      writes[move.shard()] += source.writes[move.shard()] - firstHalf;
      interfere();
    }
  }

  private static final class Death extends Error {
    Death() {
      super("killed", null, false, false);
    }
  }
}

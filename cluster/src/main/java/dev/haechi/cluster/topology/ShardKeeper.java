package dev.haechi.cluster.topology;

import dev.haechi.protocol.cluster.ShardMap;
import java.util.BitSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Makes one node's data agree with the topology. At most one node has a shard open, and that node
 * has every write to it.
 *
 * <pre>
 *   controller   stores the move
 *   target       copies the shard while it is in use, and asks for the seal
 *   source       seals the shard
 *   target       copies what has changed, remembers that it has, and stores itself as the owner
 *   target       opens it;  source  drops it
 * </pre>
 *
 * <p>Nobody gives a node orders, so there are no late orders from a deposed controller to fence. A
 * node acts on the topology alone, never on a version older than one it has acted on, and every
 * step can be repeated. One thread calls {@link #follow}.
 */
public final class ShardKeeper {
  private final LocalShards shards;
  private final TopologyStore store;
  private final AtomicLongArray ownedSince = new AtomicLongArray(ShardMap.SHARDS);
  private volatile NodeState state;
  private Set<String> withCopies = Set.of();
  private long knownEmpty;
  private volatile long sealedForMove;
  private final AtomicLong askedForMove = new AtomicLong();

  public ShardKeeper(NodeState state, LocalShards shards, TopologyStore store) {
    this.state = state;
    this.shards = shards;
    this.store = store;
    Topology stored = state.topology();
    if (stored != null && stored.move() != null) {
      // The process before this one may have sealed for it.
      askToSeal(stored.move().id());
    }
  }

  /** For any thread: has the next {@link #adopt} of that move seal its shard. */
  public void askToSeal(long moveId) {
    askedForMove.accumulateAndGet(moveId, Math::max);
  }

  /** Whether this node has stopped serving the shard of that move, so that a copy is final. */
  public boolean hasSealedFor(long moveId) {
    return moveId != 0 && sealedForMove == moveId;
  }

  /** For each of these shards, a number that stays for as long as this node owns it; else 0. */
  public long[] tenures(long mask) {
    return BitSet.valueOf(new long[] {mask}).stream().mapToLong(ownedSince::get).toArray();
  }

  /**
   * For any thread: stores a topology unless it knows a newer, and returns the newest. It comes
   * before acting on one, or a restart could act on an older and reopen a shard that has left.
   */
  public synchronized Topology record(Topology seen) {
    Topology known = state.topology();
    if (known != null && known.version() >= seen.version()) {
      return known;
    }
    remember(new NodeState(state.id(), seen, state.copiedMove()));
    return seen;
  }

  /** Opens and seals shards as the newest topology says, and returns that one. */
  public Topology adopt(Topology seen) {
    Topology topology = record(seen);
    if (!topology.groups().keySet().containsAll(withCopies)) {
      // A keyspace that has lost its copies may still hold other nodes' shards.
      knownEmpty = 0;
    }
    withCopies = topology.groups().keySet();
    Move move = topology.move();
    long owned = topology.shardsOf(state.id());
    knownEmpty &= ~owned;
    for (int shard = 0; shard < ShardMap.SHARDS; shard++) {
      if ((owned >>> shard & 1) == 0) {
        ownedSince.set(shard, 0);
      } else if (ownedSince.get(shard) == 0) {
        ownedSince.set(shard, topology.version());
      }
    }
    if (move != null && move.from().equals(state.id()) && move.id() <= askedForMove.get()) {
      shards.sealOnly(~owned | 1L << move.shard(), topology);
      sealedForMove = move.id();
    } else {
      sealedForMove = 0;
      shards.sealOnly(~owned, topology);
    }
    return topology;
  }

  /** Does all that a topology asks of this node. If it cannot, it gives up a move that needs it. */
  public void follow(Topology seen) {
    try {
      settle(adopt(seen));
    } catch (RuntimeException e) {
      // Or the shard would stay closed for as long as this node's trouble lasts.
      Move move = seen.move();
      if (move != null && (move.from().equals(state.id()) || move.to().equals(state.id()))) {
        String cause = ClusterException.causeOf(e);
        store.update(topology -> topology.giveUp(move, "node " + state.id() + " failed: " + cause));
      }
      throw e;
    }
  }

  private void settle(Topology adopted) {
    Topology topology = adopted;
    if (topology.member(state.id()).isEmpty()) {
      // It was given up for dead. What it holds may be the only copy, so that stays.
      return;
    }
    long wanted = topology.shardsOf(state.id());
    Move move = topology.move();
    if (move != null && move.to().equals(state.id())) {
      wanted |= 1L << move.shard();
      topology = adopt(receive(move, topology.member(move.from()).orElseThrow()));
    }
    for (int shard = 0; shard < ShardMap.SHARDS; shard++) {
      if (((wanted | topology.shardsOf(state.id())) & 1L << shard) == 0) {
        empty(shard);
      }
    }
  }

  private Topology receive(Move move, Member source) {
    // If it has the copy, its commit may have got through, and the source may have dropped its own.
    if (state.copiedMove() != move.id()) {
      empty(move.shard());
      knownEmpty &= ~(1L << move.shard());
      shards.copy(move, source);
      rememberCopy(move);
    }
    return store.update(topology -> topology.commit(move));
  }

  private void empty(int shard) {
    if ((knownEmpty & 1L << shard) == 0) {
      shards.drop(shard);
      knownEmpty |= 1L << shard;
    }
  }

  private synchronized void rememberCopy(Move move) {
    remember(new NodeState(state.id(), state.topology(), move.id()));
  }

  private void remember(NodeState next) {
    shards.remember(next);
    state = next;
  }
}

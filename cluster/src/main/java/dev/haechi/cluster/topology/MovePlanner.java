package dev.haechi.cluster.topology;

import static java.util.Comparator.comparingInt;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The controller's part in moving shards: it begins one move at a time, and ends stuck ones. */
public final class MovePlanner {
  private static final long LONGEST_MOVE_NS = MINUTES.toNanos(10);
  private static final long FIRST_PAUSE_NS = SECONDS.toNanos(1);
  private static final long LONGEST_PAUSE_NS = SECONDS.toNanos(32);

  private final TopologyStore store;
  private @Nullable Move watched;
  private long sinceNs;
  private long pauseNs;

  public MovePlanner(TopologyStore store) {
    this.store = store;
  }

  /** Takes the next step, if there is one. Only members that are {@code up} take part in moves. */
  public void step(long nowNs, Topology seen, Set<String> up) {
    Move move = seen.move();
    if (watched != null && seen.version() < watched.id()) {
      return;
    }
    if (watched != null && !watched.equals(move)) {
      // Each attempt closes a shard for a while, so one that keeps failing is tried ever less.
      boolean failed = seen.trouble() != null;
      pauseNs = failed ? Math.min(LONGEST_PAUSE_NS, Math.max(FIRST_PAUSE_NS, 2 * pauseNs)) : 0;
      watch(null, nowNs);
    }
    if (move != null) {
      if (watched == null) {
        watch(move, nowNs);
      }
      giveUpIfStuck(nowNs, seen, move, up);
    } else if ((pauseNs == 0 || nowNs - sinceNs >= pauseNs) && !beginNext(seen, up).equals(seen)) {
      watch(store.update(topology -> beginNext(topology, up)).move(), nowNs);
    }
  }

  private void watch(@Nullable Move move, long nowNs) {
    watched = move;
    sinceNs = nowNs;
  }

  private void giveUpIfStuck(long nowNs, Topology seen, Move move, Set<String> up) {
    for (String id : List.of(move.from(), move.to())) {
      if (!up.contains(id)) {
        String reason = seen.find(id).address() + " stopped answering";
        store.update(topology -> topology.giveUp(move, reason));
        return;
      }
    }
    if (nowNs - sinceNs > LONGEST_MOVE_NS) {
      store.update(topology -> topology.giveUp(move, "the copy took over 10 minutes"));
    }
  }

  private static Topology beginNext(Topology topology, Set<String> up) {
    Optional<Member> target =
        topology.staying().stream()
            .filter(member -> up.contains(member.id()))
            .min(comparingInt(member -> topology.shardCount(member.id())));
    if (target.isEmpty()) {
      return topology;
    }
    int fewest = topology.shardCount(target.get().id());
    return topology.members().stream()
        .filter(member -> up.contains(member.id()))
        .filter(member -> topology.shardCount(member.id()) > (member.draining() ? 0 : fewest + 1))
        .max(comparingInt(m -> m.draining() ? Integer.MAX_VALUE : topology.shardCount(m.id())))
        .map(source -> Long.numberOfTrailingZeros(topology.shardsOf(source.id())))
        .map(shard -> topology.begin(shard, target.get().id()))
        .orElse(topology);
  }
}

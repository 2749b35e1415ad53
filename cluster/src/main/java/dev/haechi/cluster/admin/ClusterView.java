package dev.haechi.cluster.admin;

import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Topology;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The cluster as one node sees it.
 *
 * @param live the ids of the running nodes, the controller's first; null without ZooKeeper
 * @param reserved the sum of all reservations
 * @param distrust why the node ignores a ZooKeeper that it does reach, and the remedy
 * @param copies as configured, for each keyspace that the node knows; null from the first release
 */
public record ClusterView(
    Topology topology,
    @Nullable List<String> live,
    long reserved,
    @Nullable String distrust,
    @Nullable Map<String, Integer> copies) {

  /** How many shards would lose keys if a member's folder were lost now. */
  public int soleCopies(Member member) {
    return copies == null
        ? topology.shardCount(member.id())
        : topology.soleCopies(member.id(), copies.keySet());
  }

  public @Nullable String controller() {
    return live == null || live.isEmpty() ? null : live.get(0);
  }

  /** In a word, what a member is doing if it runs. */
  public String stateOf(Member member) {
    String leaving = topology.isEmptied(member.id()) ? "drained" : "draining";
    return member.draining() ? leaving : "up";
  }

  /** What became of a member that has a {@linkplain Topology#successorOf successor}. */
  public String describeLoss(Member member) {
    if (soleCopies(member) == 0) {
      return "A node with an empty folder has taken the place of node %s, and no key is lost. Run `haechi cluster remove %1$s`."
          .formatted(member.id());
    }
    return ("A node with an empty folder has taken the place of node %s, which had the only copy of %d shards."
            + " Start it on its old folder, or run `haechi cluster remove %1$s --lose-data`.")
        .formatted(member.id(), soleCopies(member));
  }

  public boolean isDown(String id) {
    return live != null && !live.contains(id);
  }
}

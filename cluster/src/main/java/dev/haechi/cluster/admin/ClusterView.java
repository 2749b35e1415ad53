package dev.haechi.cluster.admin;

import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Topology;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The cluster as one node sees it.
 *
 * @param live the ids of the running nodes, the controller's first; null without ZooKeeper
 * @param reserved the sum of all reservations
 * @param distrust why the node ignores a ZooKeeper that it does reach, and the remedy
 */
public record ClusterView(
    Topology topology, @Nullable List<String> live, long reserved, @Nullable String distrust) {

  public @Nullable String controller() {
    return live == null || live.isEmpty() ? null : live.get(0);
  }

  /** In a word, what a member is doing if it runs. */
  public String stateOf(Member member) {
    String leaving = topology.shardCount(member.id()) == 0 ? "drained" : "draining";
    return member.draining() ? leaving : "up";
  }

  /** What became of a member that has a {@linkplain Topology#successorOf successor}. */
  public String describeLoss(Member member) {
    return ("A node with an empty folder has taken the place of node %s, which had the only copy of %d shards."
            + " Start it on its old folder, or run `haechi cluster remove %1$s --lose-data`.")
        .formatted(member.id(), topology.shardCount(member.id()));
  }

  public boolean isDown(String id) {
    return live != null && !live.contains(id);
  }
}

package dev.haechi.cluster.topology;

/** What a node can do to its own data. Each effect survives the death of its process. */
public interface LocalShards {
  /** Replaces the stored state atomically. */
  void remember(NodeState state);

  /**
   * Seals exactly these shards, one bit for each. No client can read or write a sealed shard. From
   * now on no method touches a keyspace that has groups in this topology.
   */
  void sealOnly(long shards, Topology topology);

  /** Deletes the records of a sealed shard. */
  void drop(int shard);

  /**
   * Fills a sealed, empty shard from the source. It ends with what the source has once that has
   * been asked to seal for this very move, and has done so.
   *
   * @throws ClusterException if the copy may be incomplete
   */
  void copy(Move move, Member source);
}

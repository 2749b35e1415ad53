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
   * Fills a sealed, empty shard from the source, which answers only once it has sealed for this
   * very move.
   *
   * @throws ClusterException if the copy may be incomplete
   */
  void copy(Move move, Member source);
}

package dev.haechi.cluster.replica;

import dev.haechi.cluster.topology.Group;

/** A replica's way to other nodes and to ZooKeeper. No method waits, or calls the replica. */
public interface Host {
  void send(String node, Note note);

  /** Whether a proposal stands a chance now. Safety does not depend on the answer. */
  boolean reachesRegistry();

  /** Stores a group if the stored one has the epoch before it: now, later or never. */
  void propose(Group next);
}

package dev.haechi.cluster.topology;

import java.util.function.UnaryOperator;

/** The one place where the topology changes. */
public interface TopologyStore {
  /**
   * Applies a change to the newest version, atomically, and returns the result.
   *
   * @throws ClusterException if the change refuses, or if it is not known whether it was stored
   */
  Topology update(UnaryOperator<Topology> change);
}

package dev.haechi.cluster.zookeeper;

/** How far the cluster's two documents have come. Neither ever goes back. */
public record Versions(long topology, long roster) {
  Versions max(Versions other) {
    return new Versions(Math.max(topology, other.topology), Math.max(roster, other.roster));
  }
}

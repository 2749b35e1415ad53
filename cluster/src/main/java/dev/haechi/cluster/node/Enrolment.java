package dev.haechi.cluster.node;

import dev.haechi.cluster.topology.NodeState;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.zookeeper.Registry;
import dev.haechi.cluster.zookeeper.Roster;
import dev.haechi.cluster.zookeeper.RosterCodec;
import dev.haechi.cluster.zookeeper.ZooKeeperConnection;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.Secret;
import dev.haechi.server.NodeException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * What a starting node knows of its cluster. A member reads it from its folder, and only a newcomer
 * needs ZooKeeper for it.
 *
 * @param oldCodec set while the cluster's admin secret is being changed
 */
record Enrolment(
    NodeState state,
    Topology topology,
    Roster roster,
    RosterCodec codec,
    @Nullable RosterCodec oldCodec) {
  private static final Duration FIRST_CONTACT = Duration.ofSeconds(10);

  static Topology findOrFound(ZooKeeperConnection zooKeeper, NodeConfig config) {
    zooKeeper.await(FIRST_CONTACT);
    return Registry.findOrFound(
        zooKeeper, new SecureRandom().nextLong(), config.tenants(), config.adminSecret());
  }

  static Enrolment load(ZooKeeperConnection zooKeeper, NodeConfig config, ClusterFiles files) {
    NodeState state =
        files
            .state()
            .orElseGet(
                () ->
                    new NodeState(
                        HexFormat.of().toHexDigits(new SecureRandom().nextInt()), null, 0));
    Topology saved = state.topology();
    Topology topology = saved != null ? saved : findOrFound(zooKeeper, config);
    RosterCodec codec = new RosterCodec(topology.cluster(), config.adminSecret());
    String old = System.getenv(RosterCodec.OLD_SECRET);
    RosterCodec oldCodec =
        old == null
            ? null
            : new RosterCodec(topology.cluster(), old.isEmpty() ? null : new Secret(old));
    if (saved == null) {
      Roster roster = new Registry(zooKeeper, topology, codec, () -> {}).roster();
      return new Enrolment(state, topology, roster, codec, null);
    }
    return new Enrolment(
        state, topology, open(files.storedRoster(), codec, oldCodec), codec, oldCodec);
  }

  boolean newcomer() {
    return state.topology() == null;
  }

  private static Roster open(byte[] stored, RosterCodec codec, @Nullable RosterCodec oldCodec) {
    try {
      return codec.decode(stored);
    } catch (NodeException e) {
      if (oldCodec == null) {
        throw e;
      }
      return oldCodec.decode(stored);
    }
  }
}

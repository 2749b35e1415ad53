package dev.haechi.cluster.node;

import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.NodeState;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.zookeeper.Registry;
import dev.haechi.cluster.zookeeper.Roster;
import dev.haechi.cluster.zookeeper.RosterSeal;
import dev.haechi.cluster.zookeeper.Session;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.Secret;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * What a starting node knows of its cluster. A member reads it from its folder, and only a newcomer
 * needs ZooKeeper for it.
 *
 * @param oldSeal set while the cluster's admin secret is being changed
 */
record Enrolment(
    NodeState state,
    Topology topology,
    Roster roster,
    RosterSeal seal,
    @Nullable RosterSeal oldSeal) {
  private static final Duration FIRST_CONTACT = Duration.ofSeconds(10);

  static Topology findOrFound(Session session, NodeConfig config) {
    session.await(FIRST_CONTACT);
    return Registry.findOrFound(
        session, new SecureRandom().nextLong(), config.tenants(), config.adminSecret());
  }

  static Enrolment load(Session session, NodeConfig config, ClusterFiles files) {
    NodeState state =
        files
            .state()
            .orElseGet(
                () ->
                    new NodeState(
                        HexFormat.of().toHexDigits(new SecureRandom().nextInt()), null, 0));
    Topology saved = state.topology();
    Topology topology = saved != null ? saved : findOrFound(session, config);
    RosterSeal seal = new RosterSeal(topology.cluster(), config.adminSecret());
    String old = System.getenv(RosterSeal.OLD_SECRET);
    RosterSeal oldSeal =
        old == null
            ? null
            : new RosterSeal(topology.cluster(), old.isEmpty() ? null : new Secret(old));
    if (saved == null) {
      Roster roster = new Registry(session, topology, seal, () -> {}).roster();
      return new Enrolment(state, topology, roster, seal, null);
    }
    return new Enrolment(state, topology, open(files.sealedRoster(), seal, oldSeal), seal, oldSeal);
  }

  boolean newcomer() {
    return state.topology() == null;
  }

  private static Roster open(byte[] sealed, RosterSeal seal, @Nullable RosterSeal oldSeal) {
    try {
      return seal.open(sealed);
    } catch (ClusterException e) {
      if (oldSeal == null) {
        throw e;
      }
      return oldSeal.open(sealed);
    }
  }
}

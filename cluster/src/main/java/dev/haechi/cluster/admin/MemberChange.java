package dev.haechi.cluster.admin;

import dev.haechi.cluster.topology.Admission;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.TenantConfig;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * An operator's request about one node.
 *
 * @param node its id or address
 * @param force to drain although reservations will not fit, or to remove although data is lost
 */
public record MemberChange(Action action, String node, boolean force) {

  /** What to do with the node. */
  public enum Action {
    DRAIN,
    RESUME,
    REMOVE
  }

  /** With {@code stored}, the keyspaces that have data, whether or not a tenant names them. */
  public Topology applyTo(
      Topology topology,
      List<TenantConfig> tenants,
      Set<String> running,
      Collection<String> stored) {
    Member member = topology.find(node);
    return switch (action) {
      case RESUME -> topology.resume(member);
      case DRAIN -> {
        Topology drained = topology.drain(member);
        if (!force) {
          Admission.checkCapacity(topology, drained, tenants);
        }
        yield drained;
      }
      case REMOVE -> {
        Set<String> keyspaces = new HashSet<>(stored);
        tenants.forEach(tenant -> keyspaces.add(tenant.keyspace()));
        checkRemovable(topology.soleCopies(member.id(), keyspaces), member, running);
        yield topology.remove(member);
      }
    };
  }

  private void checkRemovable(int shards, Member member, Set<String> running) {
    if (running.contains(member.id())) {
      throw new ClusterException(
          member.address() + " is running, or was a few seconds ago.\nDrain it and stop it first.");
    }
    if (shards > 0 && !force) {
      throw new ClusterException(
          "%s holds the only copy of %d shards.\nStart it and drain it, or pass --lose-data if its folder is gone for good."
              .formatted(member.address(), shards));
    }
  }
}

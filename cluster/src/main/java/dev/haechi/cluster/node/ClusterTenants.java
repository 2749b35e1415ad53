package dev.haechi.cluster.node;

import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.topology.Admission;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.Names;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.server.admin.TenantAuthority;
import dev.haechi.server.admin.TenantKeys;
import dev.haechi.server.keyspaces.MemoryRoom;
import dev.haechi.server.node.Node;
import dev.haechi.server.status.Json;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;

/** Admits a change of tenants against the whole cluster, and keeps it in ZooKeeper. */
final class ClusterTenants implements TenantAuthority {
  private static final Duration PATIENCE = Duration.ofSeconds(2);
  private static final long RECHECK_NS = 1_000_000;

  private final Node node;
  private final Membership membership;

  ClusterTenants(Node node, Membership membership) {
    this.node = node;
    this.membership = membership;
    node.calls().register(ClusterCall.Refresh.class, (call, reply) -> membership.followRoster());
    node.calls()
        .register(
            ClusterCall.TenantKeys.class,
            (call, reply) -> reply.write(Json.writeDocument(new Keys(TenantKeys.known()))));
    node.calls()
        .register(
            ClusterCall.Memory.class,
            (call, reply) -> reply.write(Json.writeDocument(node.stores().room())));
    node.calls()
        .register(ClusterCall.DeleteKeyspace.class, (call, reply) -> deleteHere(call.keyspace()));
  }

  @Override
  public void change(UnaryOperator<List<TenantConfig>> edit, boolean dryRun) {
    membership.learnVersions();
    membership.registry.updateTenants(
        (topology, before) -> {
          List<TenantConfig> after = edit.apply(before);
          Admission.checkTenants(topology, before, after);
          Set<String> newKeys = TenantKeys.usedBy(after);
          newKeys.removeAll(TenantKeys.usedBy(before));
          requireEveryMemberStores(newKeys, topology);
          requireMemory(before, after, topology);
          return dryRun ? before : after;
        });
    // Their watches would tell them soon. Asking lets the caller's next command rely on the change.
    membership.peers.askAll(
        membership.topology().members(),
        PATIENCE,
        member -> member.call(new ClusterCall.Refresh()));
  }

  @Override
  public void deleteKeyspace(String name) {
    Topology before =
        membership.registry.updateTopology(
            (topology, tenants) -> {
              requireUnnamed(name, tenants);
              return topology.withoutGroups(name);
            });
    List<Member> members = before.members();
    Map<String, byte[]> done =
        membership.peers.askAll(
            members, PATIENCE, member -> member.call(new ClusterCall.DeleteKeyspace(name)));
    for (Member member : members) {
      if (!done.containsKey(member.id()) && before.shardCount(member.id()) > 0) {
        throw incomplete(name, member.address() + " did not delete its part");
      }
    }
    // A copy that was under way may have brought a shard of it back.
    Topology after = membership.registry.topology();
    if (before.move() != null || after.move() != null || !after.owners().equals(before.owners())) {
      throw incomplete(name, "a shard was moving");
    }
  }

  // The change is conditional on this topology, so no member can join unasked. One that joins
  // later, or is downgraded, refuses the roster itself.
  private void requireEveryMemberStores(Set<String> keys, Topology topology) {
    if (keys.isEmpty()) {
      return;
    }
    Map<String, List<String>> known =
        membership.peers.askAll(topology.members(), PATIENCE, ClusterTenants::storedKeys);
    for (Member member : topology.members()) {
      List<String> stored = known.get(member.id());
      if (stored == null || !stored.containsAll(keys)) {
        throw new ClusterException(
            "every node must be able to store %s, and %s %s that node, or remove it from the cluster."
                .formatted(
                    String.join(" and ", keys),
                    member.address(),
                    stored == null ? "does not answer.\nStart" : "is too old.\nUpgrade"));
      }
    }
  }

  // A member that is down does not stop the change: it scales down reservations that do not fit.
  private void requireMemory(
      List<TenantConfig> before, List<TenantConfig> after, Topology topology) {
    if (after.stream().allMatch(t -> t.memoryReservation().isEmpty() || before.contains(t))) {
      return;
    }
    Map<String, MemoryRoom> rooms =
        membership.peers.askAll(
            topology.members(),
            PATIENCE,
            member ->
                Json.readDocument(
                    member.call(new ClusterCall.Memory()), MemoryRoom.class, "a node's answer"));
    for (Member member : topology.members()) {
      MemoryRoom room = rooms.get(member.id());
      Optional<String> refusal = room == null ? Optional.empty() : room.refusal(before, after);
      if (refusal.isPresent()) {
        throw new ClusterException("on " + member.address() + ", " + refusal.get());
      }
    }
  }

  private static List<String> storedKeys(AdminConnection member) {
    try {
      return Json.readDocument(
              member.call(new ClusterCall.TenantKeys()), Keys.class, "a node's answer")
          .names();
    } catch (InvalidRequestException lacksTheCall) {
      return List.of();
    }
  }

  private void deleteHere(String keyspace) {
    membership.followRoster();
    requireUnnamed(keyspace, membership.roster().tenants());
    for (long startNs = System.nanoTime(); membership.copies.has(keyspace); ) {
      if (System.nanoTime() - startNs > PATIENCE.toNanos()) {
        throw new ClusterException("keyspace " + Names.quote(keyspace) + " still has copies.");
      }
      LockSupport.parkNanos(RECHECK_NS);
    }
    node.stores().delete(keyspace);
  }

  private static void requireUnnamed(String keyspace, List<TenantConfig> tenants) {
    if (tenants.stream().anyMatch(tenant -> tenant.keyspace().equals(keyspace))) {
      throw new ClusterException("a tenant still names keyspace " + Names.quote(keyspace) + ".");
    }
  }

  private static ClusterException incomplete(String keyspace, String why) {
    return new ClusterException(
        "the tenant is removed, but keyspace %s may still have data: %s.\nWhen the cluster has settled, add the tenant and remove it again."
            .formatted(Names.quote(keyspace), why));
  }

  record Keys(List<String> names) {}
}

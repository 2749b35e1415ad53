package dev.haechi.cluster.node;

import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.allocation.Allocation;
import dev.haechi.cluster.allocation.Counters;
import dev.haechi.cluster.allocation.Promise;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.zookeeper.Roster;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.server.node.Node;
import dev.haechi.server.status.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** A node's tenants and its part of their rates, with both ends of the controller's two calls. */
final class Rates {

  private final Node node;
  private volatile Roster roster = new Roster(0, List.of());
  private final NewestTerm term = new NewestTerm();
  private Map<String, Integer> primaries = Map.of();

  /** Counters for the tenants of one version of the roster. */
  record Report(long roster, Counters counters) {}

  record Order(long term, long roster, Allocation grant) {}

  Rates(Node node) {
    this.node = node;
  }

  void register() {
    node.calls().register(ClusterCall.Report.class, (call, reply) -> answerReport(reply));
    node.calls()
        .register(
            ClusterCall.Grant.class,
            (call, reply) -> obey(Json.readDocument(call.body(), Order.class, "the grant")));
  }

  static Report report(AdminConnection node) {
    return Json.readDocument(node.call(new ClusterCall.Report()), Report.class, "a node's report");
  }

  static void grant(AdminConnection node, Order order) {
    node.call(new ClusterCall.Grant(Json.writeDocument(order)));
  }

  Roster roster() {
    return roster;
  }

  /** Until the controller's next round, a new or changed tenant gets a part by this node's keys. */
  synchronized void adopt(Roster next, double keyShare) {
    Set<TenantConfig> unchanged = new HashSet<>(roster.tenants());
    Roster changed =
        new Roster(0, next.tenants().stream().filter(t -> !unchanged.contains(t)).toList());
    List<Promise> promises = changed.promises();
    node.tenants().replace(next.tenants());
    apply(Allocation.byKeyShare(promises, keyShare), changed.names());
    roster = next;
  }

  /**
   * Gives the tenants of a keyspace with copies their part by this node's primaries, when those
   * have changed. The node that was lost may have been the controller, whose place stays empty for
   * seconds.
   */
  synchronized void followPrimaries(Topology topology, String self) {
    Map<String, Integer> before = primaries;
    primaries = new HashMap<>();
    for (String keyspace : topology.groups().keySet()) {
      int count = Collections.frequency(topology.primaries(keyspace), self);
      primaries.put(keyspace, count);
      if (count != before.getOrDefault(keyspace, topology.shardCount(self))) {
        Roster users =
            new Roster(
                0, roster.tenants().stream().filter(t -> t.keyspace().equals(keyspace)).toList());
        apply(
            Allocation.byKeyShare(users.promises(), (double) count / ShardMap.SHARDS),
            users.names());
      }
    }
  }

  private void answerReport(OutputStream reply) throws IOException {
    Roster current = roster;
    List<String> names = current.names();
    Counters counters = node.monitor().call(qos -> Counters.read(qos, names, System.nanoTime()));
    reply.write(Json.writeDocument(new Report(current.version(), counters)));
  }

  private synchronized void obey(Order order) {
    if (order.roster() == roster.version() && term.admits(order.term(), System.nanoTime())) {
      apply(order.grant(), roster.names());
    }
  }

  private void apply(Allocation grant, List<String> names) {
    node.monitor()
        .call(
            qos -> {
              grant.applyTo(qos, names);
              return true;
            });
  }
}

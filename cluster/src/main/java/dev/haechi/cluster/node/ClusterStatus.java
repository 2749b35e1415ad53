package dev.haechi.cluster.node;

import static java.util.Objects.requireNonNull;

import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.allocation.ClusterFairness;
import dev.haechi.cluster.allocation.Promise;
import dev.haechi.cluster.topology.Member;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.qos.monitor.Verdict;
import dev.haechi.server.node.Node;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.NodeReport;
import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The status of the whole cluster: the sum of those of the nodes that answer. */
final class ClusterStatus implements Supplier<Status> {
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private final Node node;
  private final Membership membership;

  ClusterStatus(Node node, Membership membership) {
    this.node = node;
    this.membership = membership;
    node.calls()
        .register(
            ClusterCall.LocalStatus.class,
            (call, reply) -> reply.write(Json.write(node.operations().localStatus())));
  }

  @Override
  public Status get() {
    ClusterView view = membership.view();
    List<Member> members = view.topology().members();
    Map<String, Status> answers = membership.peers.askAll(members, PATIENCE, ClusterStatus::fetch);
    Status own = node.operations().localStatus();
    answers.put(membership.id, own);
    Collection<Status> all = answers.values();
    List<Status> staying =
        members.stream()
            .filter(m -> !m.draining())
            .map(m -> answers.get(m.id()))
            .filter(Objects::nonNull)
            .toList();
    Map<String, TenantReport> tenants = new LinkedHashMap<>();
    Map<String, KeyspaceReport> keyspaces = new TreeMap<>();
    all.forEach(
        status ->
            status
                .keyspaces()
                .forEach((name, report) -> keyspaces.merge(name, report, ClusterStatus::add)));
    keyspaces.replaceAll(
        (name, sum) -> sum.heldBy(view.topology().copiesInStep(name, answers::containsKey)));
    own.tenants()
        .forEach(
            (name, report) ->
                tenants.put(
                    name,
                    sumTenant(
                        name, report, all, requireNonNull(keyspaces.get(report.keyspace())))));
    return new Status(
        own.url(),
        own.http(),
        own.resp(),
        own.qos(),
        own.periodSeconds(),
        own.uptimeSeconds(),
        sum(staying, Status::capacity),
        all.stream().anyMatch(Status::autoCapacity),
        sum(staying, Status::estimate),
        view.topology().capacity(),
        view.reserved(),
        sum(all, Status::rate),
        fairness(own.tenants(), all),
        all.stream().mapToLong(Status::freeBytes).min().orElseThrow(),
        tenants,
        keyspaces,
        all.stream().flatMap(status -> status.clients().stream()).toList(),
        members.stream().map(member -> describe(view, member, answers.get(member.id()))).toList(),
        null);
  }

  private static double fairness(Map<String, TenantReport> tenants, Collection<Status> all) {
    ClusterFairness fairness =
        new ClusterFairness(tenants.values().stream().map(ClusterStatus::promise).toList());
    for (Status status : all) {
      fairness.add(
          figures(tenants.keySet(), status, TenantReport::rate),
          figures(tenants.keySet(), status, TenantReport::demand));
    }
    return Math.round(fairness.index() * 1e4) / 1e4;
  }

  /** A node that has not heard of a tenant yet has served it nothing. */
  private static long[] figures(
      Collection<String> tenants, Status status, ToLongFunction<TenantReport> figure) {
    return tenants.stream()
        .map(status.tenants()::get)
        .mapToLong(part -> part == null ? 0 : figure.applyAsLong(part))
        .toArray();
  }

  private static Promise promise(TenantReport tenant) {
    Long limit = tenant.limit();
    return new Promise(
        (double) tenant.reservation(),
        limit == null ? Double.POSITIVE_INFINITY : limit.doubleValue(),
        tenant.weight());
  }

  private static Status fetch(AdminConnection member) {
    return Json.read(member.call(new ClusterCall.LocalStatus()), Status.class);
  }

  private NodeReport describe(ClusterView view, Member member, @Nullable Status status) {
    int shards = view.topology().shardCount(member.id());
    String problem = null;
    boolean own = member.id().equals(membership.id);
    if (status == null && view.topology().successorOf(member).isPresent()) {
      problem = view.describeLoss(member);
    } else if (status == null && view.soleCopies(member) > 0) {
      problem =
          "It does not answer, and holds the only copy of " + view.soleCopies(member) + " shards.";
    } else if (status == null && shards > 0) {
      problem = "It does not answer, and other nodes have its keys. Start it, or remove it.";
    } else if (own && view.distrust() != null) {
      problem = "It serves on as it was. " + view.distrust().replace('\n', ' ');
    } else if (own && view.live() == null) {
      problem = "It cannot reach ZooKeeper, and serves on its last allocation.";
    } else if (view.isDown(member.id()) && status != null) {
      problem = "It has no session with ZooKeeper, and serves on its last allocation.";
    }
    return new NodeReport(
        member.id(),
        member.address(),
        status == null ? "down" : view.stateOf(member),
        shards,
        status == null ? member.capacity() : status.capacity(),
        status == null ? 0 : status.rate(),
        problem);
  }

  private static TenantReport sumTenant(
      String name, TenantReport own, Collection<Status> all, KeyspaceReport keyspace) {
    List<TenantReport> parts =
        all.stream().map(status -> status.tenants().get(name)).filter(Objects::nonNull).toList();
    long rate = sum(parts, TenantReport::rate);
    long demand = sum(parts, TenantReport::demand);
    List<Verdict> onNodes =
        Arrays.stream(Verdict.values())
            .filter(v -> parts.stream().anyMatch(p -> p.verdict().equals(v.label())))
            .toList();
    Verdict verdict = promise(own).judge((double) rate, (double) demand, onNodes);
    return new TenantReport(
        own.reservation(),
        own.limit(),
        own.weight(),
        own.keyspace(),
        sum(parts, TenantReport::completed),
        sum(parts, TenantReport::fromReservation),
        sum(parts, TenantReport::fromPool),
        rate,
        demand,
        parts.stream().mapToDouble(TenantReport::waitedSeconds).sum(),
        verdict.label(),
        parts.stream().mapToLong(TenantReport::missedPeriods).max().orElseThrow(),
        rate < own.reservation()
            && verdict != Verdict.MET
            && parts.stream().anyMatch(TenantReport::overReserved),
        parts.stream()
            .map(TenantReport::latencyP99Ms)
            .filter(Objects::nonNull)
            .max(Double::compare)
            .orElse(null),
        own.latencyTargetMs(),
        parts.stream().mapToLong(TenantReport::slowPeriods).max().orElseThrow(),
        verdict == Verdict.SLOW && parts.stream().anyMatch(TenantReport::targetTooLow),
        keyspace.keys(),
        keyspace.bytes(),
        (int) sum(parts, TenantReport::clients));
  }

  private static KeyspaceReport add(KeyspaceReport a, KeyspaceReport b) {
    Long quotaA = a.quotaBytes();
    Long quotaB = b.quotaBytes();
    return new KeyspaceReport(
        a.keys() + b.keys(),
        a.bytes() + b.bytes(),
        a.usedBytes() + b.usedBytes(),
        a.allocatedBytes() + b.allocatedBytes(),
        quotaA == null || quotaB == null ? null : Long.valueOf(quotaA + quotaB),
        a.whenFull(),
        a.evicted() + b.evicted(),
        a.expired() + b.expired(),
        a.hits() + b.hits(),
        a.misses() + b.misses(),
        a.reservationBytes() + b.reservationBytes(),
        a.dueBytes() + b.dueBytes(),
        a.heldBecause() != null ? a.heldBecause() : b.heldBecause(),
        a.damage() != null ? a.damage() : b.damage(),
        a.ordered() && b.ordered(),
        a.orderBytes() + b.orderBytes(),
        Stream.of(a.pending(), b.pending())
            .filter(Objects::nonNull)
            .reduce((x, y) -> x + ", " + y)
            .orElse(null),
        Math.max(a.copies(), b.copies()),
        0,
        0);
  }

  private static <T> long sum(Collection<T> parts, ToLongFunction<T> figure) {
    return parts.stream().mapToLong(figure).sum();
  }
}

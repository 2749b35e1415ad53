package dev.haechi.server.node;

import static java.util.Objects.requireNonNull;

import dev.haechi.config.KeyspaceConfig;
import dev.haechi.config.Keyspaces;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.Quantities;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.qos.monitor.QosStatus;
import dev.haechi.qos.monitor.TenantStatus;
import dev.haechi.server.keyspaces.Standing;
import dev.haechi.server.session.SessionInfo;
import dev.haechi.server.status.ClientReport;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.SnapshotReport;
import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import dev.haechi.server.store.Usage;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Gathers one node's status from its agents. */
public final class LocalStatus {
  private final Node node;
  private final long startNs = System.nanoTime();

  /** For a keyspace, how many nodes have each shard in step. */
  volatile Function<String, int[]> copiesInStep =
      keyspace -> IntStream.generate(() -> 1).limit(KeyHash.SHARDS).toArray();

  public LocalStatus(Node node) {
    this.node = node;
  }

  public Status gather(@Nullable String http, @Nullable SnapshotReport snapshots) {
    NodeConfig config = node.config();
    List<TenantConfig> tenants = node.tenants().list();
    Map<String, KeyspaceReport> keyspaces = keyspaces(Keyspaces.of(tenants));
    QosStatus qos = node.monitor().status();
    Map<String, TenantReport> reports = new LinkedHashMap<>();
    for (TenantConfig tenant : tenants) {
      TenantStatus figures = qos.tenants().get(tenant.name());
      // It may have been removed since it was listed.
      if (figures != null) {
        KeyspaceReport keyspace = requireNonNull(keyspaces.get(tenant.keyspace()));
        reports.put(tenant.name(), report(tenant, figures, keyspace));
      }
    }
    return new Status(
        node.url(),
        http,
        node.redisUrl(),
        Quantities.word(config.qos()),
        config.period().toNanos() / 1e9,
        TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - startNs),
        qos.capacity(),
        config.capacity().isEmpty(),
        qos.estimate(),
        qos.admissible(),
        qos.reserved(),
        reports.values().stream().mapToLong(TenantReport::rate).sum(),
        Math.round(qos.fairness() * 1e4) / 1e4,
        node.stores().freeBytes(),
        reports,
        keyspaces,
        node.sessions().stream().map(this::report).toList(),
        List.of(),
        snapshots);
  }

  private Map<String, KeyspaceReport> keyspaces(Map<String, KeyspaceConfig> policies) {
    Map<String, Standing> standings = node.stores().standings();
    String loss = node.stores().loss().getNow(null);
    Map<String, String> faults = node.stores().faults();
    Map<String, String> pending = node.stores().pending();
    Set<String> names = new HashSet<>(policies.keySet());
    names.addAll(standings.keySet());
    names.addAll(faults.keySet());
    Map<String, KeyspaceReport> reports = new TreeMap<>();
    for (String name : names) {
      Standing standing = standings.getOrDefault(name, Standing.NONE);
      Usage usage = standing.usage();
      KeyspaceConfig policy = policies.getOrDefault(name, KeyspaceConfig.unlimited(name));
      int[] inStep = copiesInStep.apply(name);
      reports.put(
          name,
          new KeyspaceReport(
              usage.keys(),
              usage.bytes(),
              usage.usedBytes(),
              usage.allocatedBytes(),
              orNull(policy.memory()),
              Quantities.word(policy.whenFull()),
              usage.evicted(),
              usage.expired(),
              standing.hits(),
              standing.misses(),
              policy.reservationBytes(),
              standings.containsKey(name) ? standing.dueBytes() : policy.reservationBytes(),
              standing.whyHeld(),
              faults.getOrDefault(name, loss),
              policy.ordered(),
              usage.orderBytes(),
              pending.get(name),
              policy.copies(),
              KeyspaceReport.shardsBelow(policy.copies(), inStep),
              KeyspaceReport.shardsBelow(Math.min(policy.copies(), 2), inStep)));
    }
    return reports;
  }

  private ClientReport report(SessionInfo session) {
    return new ClientReport(
        session.tenant(), session.transport().label(), session.address(), node.url());
  }

  private static TenantReport report(
      TenantConfig tenant, TenantStatus figures, KeyspaceReport keyspace) {
    return new TenantReport(
        tenant.reservation(),
        orNull(tenant.limit()),
        tenant.weight(),
        tenant.keyspace(),
        figures.completed(),
        figures.fromReservation(),
        figures.fromPool(),
        figures.rate(),
        figures.demand(),
        TimeUnit.NANOSECONDS.toMillis(figures.waitedNs()) / 1e3,
        figures.verdict().label(),
        figures.missedPeriods(),
        figures.overReserved(),
        millisOrNull(figures.latencyP99Ns()),
        millisOrNull(tenant.latencyNs().orElse(0)),
        figures.slowPeriods(),
        figures.targetTooLow(),
        keyspace.keys(),
        keyspace.bytes(),
        figures.clients());
  }

  private static @Nullable Double millisOrNull(long ns) {
    return ns == 0 ? null : Double.valueOf(ns / 1e6);
  }

  private static @Nullable Long orNull(OptionalLong value) {
    return value.isPresent() ? Long.valueOf(value.getAsLong()) : null;
  }
}

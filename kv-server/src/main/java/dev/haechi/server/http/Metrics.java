package dev.haechi.server.http;

import dev.haechi.protocol.Transport;
import dev.haechi.qos.monitor.Verdict;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.SnapshotReport;
import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One node's status as Prometheus metrics. Nothing is kept between scrapes. */
final class Metrics {
  static final String CONTENT_TYPE = PrometheusTextFormatWriter.CONTENT_TYPE;

  private final Status status;
  private final List<MetricSnapshot> families = new ArrayList<>();

  private record Sample(Labels labels, double value) {}

  private Metrics(Status status) {
    this.status = status;
  }

  static byte[] of(Status status) throws IOException {
    Metrics metrics = new Metrics(status);
    metrics.addNode();
    metrics.addPromises();
    metrics.addOutcomes();
    metrics.addKeyspaces();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    PrometheusTextFormatWriter.create().write(out, new MetricSnapshots(metrics.families));
    return out.toByteArray();
  }

  private void addNode() {
    gauge(
        "capacity_tokens_per_second",
        "The configured capacity, or the estimate.",
        one(status.capacity()));
    gauge(
        "capacity_estimate_tokens_per_second",
        "What the node is thought to deliver.",
        one(status.estimate()));
    gauge(
        "admissible_tokens_per_second",
        "What all reservations may come to.",
        one(status.admissible()));
    gauge("reserved_tokens_per_second", "What all reservations come to.", one(status.reserved()));
    Double fairness = status.fairness();
    gauge(
        "fairness",
        "Jain's index of the backlogged tenants' rates, each divided by its due share.",
        fairness == null ? Stream.empty() : one(fairness));
    gauge("period_seconds", "The length of a QoS period.", one(status.periodSeconds()));
    gauge("uptime_seconds", "The time since the node started.", one(status.uptimeSeconds()));
    gauge("folder_free_bytes", "The room left for the node's folder.", one(status.freeBytes()));
    SnapshotReport snapshots = status.snapshots();
    if (snapshots != null) {
      Long takenAtMs = snapshots.takenAtMs();
      gauge(
          "snapshot_timestamp_seconds",
          "When the snapshot on disk was begun; 0 if there is none.",
          one(takenAtMs == null ? 0 : takenAtMs / 1e3));
      gauge(
          "snapshot_interval_seconds",
          "The time between snapshots.",
          one(snapshots.intervalSeconds()));
      counter(
          "snapshot_failures",
          "Periodic snapshots that failed, in whole or in part.",
          one(snapshots.failures()));
    }
  }

  private void addPromises() {
    gauge(
        "tenant_reservation_tokens_per_second",
        "What the tenant is sure to get.",
        tenants(TenantReport::reservation));
    gauge(
        "tenant_limit_tokens_per_second",
        "What it never exceeds; absent for none.",
        tenants(TenantReport::limit));
    gauge(
        "tenant_latency_target_seconds",
        "Its target for the 99th percentile of a call; absent for none.",
        tenants(tenant -> seconds(tenant.latencyTargetMs())));
    gauge("tenant_weight", "Its share of what is contended.", tenants(TenantReport::weight));
    gauge(
        "tenant_keyspace",
        "1 for the keyspace that it uses.",
        status.tenants().entrySet().stream()
            .map(
                entry ->
                    new Sample(
                        Labels.of(
                            "tenant", entry.getKey(), "keyspace", entry.getValue().keyspace()),
                        1)));
  }

  private void addOutcomes() {
    counter(
        "tenant_tokens",
        "Tokens spent, from the reservation or from the pool.",
        Stream.concat(
            with("source", "reservation", tenants(TenantReport::fromReservation)),
            with("source", "pool", tenants(TenantReport::fromPool))));
    counter(
        "tenant_wait_seconds",
        "Time in which a client had a caller without a token.",
        tenants(TenantReport::waitedSeconds));
    counter(
        "tenant_missed_periods",
        "Periods in which it wanted its reservation and fell short.",
        tenants(TenantReport::missedPeriods));
    counter(
        "tenant_slow_periods",
        "Periods in which it got its rate but not its latency.",
        tenants(TenantReport::slowPeriods));
    gauge(
        "tenant_latency_p99_seconds",
        "The 99th percentile of its calls in the last period; absent with none.",
        tenants(tenant -> seconds(tenant.latencyP99Ms())));
    gauge(
        "tenant_demand_tokens_per_second",
        "What it wanted in the last period.",
        tenants(TenantReport::demand));
    gauge(
        "tenant_over_reserved",
        "1 if it keeps leaving much of its reservation unused.",
        tenants(tenant -> tenant.overReserved() ? 1 : 0));
    gauge(
        "tenant_verdict",
        "1 for the verdict on its last period.",
        Arrays.stream(Verdict.values()).map(Verdict::label).flatMap(this::verdicts));
    gauge(
        "tenant_clients",
        "Connected clients.",
        Arrays.stream(Transport.values()).map(Transport::label).flatMap(this::clients));
  }

  private void addKeyspaces() {
    gauge("keyspace_keys", "Keys stored.", keyspaces(KeyspaceReport::keys));
    gauge("keyspace_data_bytes", "The size of keys and values.", keyspaces(KeyspaceReport::bytes));
    gauge(
        "keyspace_used_bytes",
        "Records and index: what the quota limits.",
        keyspaces(KeyspaceReport::usedBytes));
    gauge(
        "keyspace_allocated_bytes",
        "Memory taken from the host.",
        keyspaces(KeyspaceReport::allocatedBytes));
    gauge(
        "keyspace_quota_bytes",
        "The quota; absent for none.",
        keyspaces(KeyspaceReport::quotaBytes));
    gauge(
        "keyspace_reservation_bytes",
        "Memory that it is sure to get.",
        keyspaces(KeyspaceReport::reservationBytes));
    gauge(
        "keyspace_due_bytes",
        "The most memory that it may take as things stand.",
        keyspaces(KeyspaceReport::dueBytes));
    counter("keyspace_hits", "Reads that found their key.", keyspaces(KeyspaceReport::hits));
    counter("keyspace_misses", "Reads that did not.", keyspaces(KeyspaceReport::misses));
    gauge(
        "keyspace_evicts",
        "1 if it evicts when full, 0 if it rejects writes.",
        keyspaces(keyspace -> keyspace.whenFull().equals("evict") ? 1 : 0));
    gauge(
        "keyspace_damaged",
        "1 if the node has given the keyspace up.",
        keyspaces(keyspace -> keyspace.damage() == null ? 0 : 1));
    gauge("keyspace_copies", "Nodes that are to hold each key.", keyspaces(KeyspaceReport::copies));
    gauge(
        "keyspace_under_replicated_shards",
        "Shards that have fewer copies in step.",
        keyspaces(KeyspaceReport::underReplicatedShards));
    gauge(
        "keyspace_single_copy_shards",
        "Those of them that have no second copy.",
        keyspaces(KeyspaceReport::singleCopyShards));
    counter(
        "keyspace_evicted_keys", "Keys evicted to make room.", keyspaces(KeyspaceReport::evicted));
    counter(
        "keyspace_expired_keys",
        "Keys removed after their expiry.",
        keyspaces(KeyspaceReport::expired));
  }

  private Stream<Sample> verdicts(String verdict) {
    return with("verdict", verdict, tenants(tenant -> tenant.verdict().equals(verdict) ? 1 : 0));
  }

  private Stream<Sample> clients(String transport) {
    Map<String, Long> counts = new HashMap<>();
    status.tenants().keySet().forEach(name -> counts.put(name, 0L));
    status.clients().stream()
        .filter(client -> client.transport().equals(transport))
        .forEach(client -> counts.merge(client.tenant(), 1L, Long::sum));
    return with("transport", transport, samples("tenant", counts, count -> count));
  }

  private Stream<Sample> tenants(Function<TenantReport, @Nullable Number> figure) {
    return samples("tenant", status.tenants(), figure);
  }

  private Stream<Sample> keyspaces(Function<KeyspaceReport, @Nullable Number> figure) {
    return samples("keyspace", status.keyspaces(), figure);
  }

  private static <T> Stream<Sample> samples(
      String label, Map<String, T> reports, Function<T, @Nullable Number> figure) {
    List<Sample> samples = new ArrayList<>();
    reports.forEach(
        (name, report) -> {
          Number value = figure.apply(report);
          if (value != null) {
            samples.add(new Sample(Labels.of(label, name), value.doubleValue()));
          }
        });
    return samples.stream();
  }

  private static @Nullable Double seconds(@Nullable Double ms) {
    return ms == null ? null : Double.valueOf(ms / 1e3);
  }

  private static Stream<Sample> one(Number value) {
    return Stream.of(new Sample(Labels.EMPTY, value.doubleValue()));
  }

  private static Stream<Sample> with(String label, String value, Stream<Sample> samples) {
    return samples.map(sample -> new Sample(sample.labels.add(label, value), sample.value));
  }

  private void gauge(String name, String help, Stream<Sample> samples) {
    GaugeSnapshot.Builder family = GaugeSnapshot.builder().name("haechi_" + name).help(help);
    samples.forEach(
        sample ->
            family.dataPoint(
                GaugeSnapshot.GaugeDataPointSnapshot.builder()
                    .labels(sample.labels)
                    .value(sample.value)
                    .build()));
    families.add(family.build());
  }

  private void counter(String name, String help, Stream<Sample> samples) {
    CounterSnapshot.Builder family = CounterSnapshot.builder().name("haechi_" + name).help(help);
    // A client reports its own figures, and one that is absurd must not fail the whole scrape.
    samples.forEach(
        sample ->
            family.dataPoint(
                CounterSnapshot.CounterDataPointSnapshot.builder()
                    .labels(sample.labels)
                    .value(Math.max(0, sample.value))
                    .build()));
    families.add(family.build());
  }
}

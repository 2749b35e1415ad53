package dev.haechi.bench.interference;

import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import dev.haechi.cli.qos.NodeStatus;
import dev.haechi.cli.qos.Records;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.config.Quantities;
import dev.haechi.protocol.QosMode;
import dev.haechi.server.admin.Envelope;
import dev.haechi.server.admin.TenantChange;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.TenantReport;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** A node in a process of its own, with no configured capacity. Its tenants share one keyspace. */
final class Stage implements AutoCloseable {
  static final String GOLD = "gold";
  static final String NOISY = "noisy";
  static final long RESERVATION = 2L * Traffic.SERVICE_RATE;

  static final String SHORT = "short";
  static final String FLAT = "flat-";
  static final String STEADY = "steady-";
  static final List<Integer> PERCENTS = List.of(10, 50, 90);

  /** Admission would judge a raise by what the last load reached, over whichever transport. */
  private static final long TO_BE_LOWERED = 100_000_000;

  private final Site site = new Site();
  private final String url;

  Stage(QosMode mode) {
    StringBuilder toml = new StringBuilder("http = 'off'\nqos = '" + Quantities.word(mode) + "'\n");
    toml.append(tenant(GOLD, RESERVATION)).append(tenant(NOISY, 0)).append(tenant(SHORT, 400_000));
    for (String transport : List.of("shm", "tcp")) {
      toml.append(tenant(FLAT + transport, TO_BE_LOWERED))
          .append(tenant(STEADY + transport, TO_BE_LOWERED));
      PERCENTS.forEach(percent -> toml.append(tenant(transport + "-" + percent, RESERVATION)));
    }
    url = Servers.node(site, toml.toString(), List.of("-Xmx512m"));
    store(TrafficMain.records(Traffic.PAGE));
    store(TrafficMain.records(Traffic.MIB));
  }

  void store(Records records) {
    try (HaechiClient kv = HaechiClient.connect(url(NOISY, "shm"))) {
      records.store(kv);
    }
  }

  String url(String tenant, String transport) {
    return url.replace("://", "://" + tenant + "@") + "?timeout=30s&transport=" + transport;
  }

  TenantReport report(String tenant) {
    return Objects.requireNonNull(NodeStatus.of(url).tenants().get(tenant));
  }

  @Override
  public void close() {
    site.close();
  }

  private static String tenant(String name, long reservation) {
    return "[tenants.%s]\nkeyspace = 'all'\nreservation = %s\n".formatted(name, reservation);
  }

  /** Gives a tenant new terms. A target of 0 is none. */
  void promise(String tenant, long reservation, long latencyNs) {
    String latency = latencyNs == 0 ? "none" : (latencyNs + 999) / 1000 + "us";
    TenantChange.Settings settings =
        new TenantChange.Settings(
            reservation, null, null, null, null, "all", null, Map.of("latency", latency));
    TenantChange change = new TenantChange(TenantChange.Action.SET, tenant, settings, false, false);
    try (AdminConnection node = AdminConnection.open(url)) {
      node.call(change.call(Envelope.wrap(Json.write(change), null)));
    }
  }
}

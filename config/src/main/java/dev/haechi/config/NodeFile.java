package dev.haechi.config;

import dev.haechi.protocol.QosMode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** The keys of a node's configuration file, and the record that each one fills. */
final class NodeFile {
  private NodeFile() {}

  static NodeConfig node(ConfigTable root) {
    NodeConfig base = NodeConfig.defaults();
    NodeConfig config =
        new NodeConfig(
            root.value("listen", HostPort::parse).orElse(base.listen()),
            root.path("dir").orElse(null),
            root.value("capacity", Quantities::rateOrAuto).orElse(base.capacity()),
            root.value("period", Quantities::duration).orElse(base.period()),
            root.value("qos", NodeFile::qos).orElse(base.qos()),
            root.value("write_cost", text -> NodeConfig.checkWriteCost(Quantities.count(text)))
                .orElse(base.writeCost()),
            secret(root, "admin_secret"),
            root.value("zookeeper", String::strip).orElse(null),
            ZooKeeperAccess.from(root, secret(root, "zookeeper_secret")),
            TlsFiles.from(root),
            root.value("http", HttpSetting::parse).orElse(base.http()),
            root.value("resp", HostPort::parseOrOff).flatMap(address -> address).orElse(null),
            root.value("rdma", NodeFile::rdma).orElse(base.rdma()),
            root.value("soft_roce", String::strip).orElse(null),
            root.value("allow_insecure", Quantities::flag).orElse(base.allowInsecure()),
            root.value("advertise", HostPort::host).orElse(null),
            root.path("snapshot_file").orElse(null),
            snapshotInterval(root).orElse(base.snapshotInterval()),
            root.value("total_memory", Quantities::sizeOrAuto).orElse(base.totalMemory()),
            tenants(root));
    config
        .totalMemory()
        .ifPresent(bytes -> Keyspaces.requireRoom(Map.of(), config.keyspaces(), Map.of(), bytes));
    return config;
  }

  private static List<TenantConfig> tenants(ConfigTable root) {
    List<TenantConfig> tenants = new ArrayList<>();
    root.tables("tenants").forEach((name, table) -> tenants.add(tenant(name, table)));
    return tenants;
  }

  private static TenantConfig tenant(String name, ConfigTable table) {
    return new TenantConfig(
            name,
            table.value("reservation", Quantities::rate).orElse(0L),
            table.value("limit", Quantities::rateOrNone).orElse(OptionalLong.empty()),
            table.value("weight", Quantities::number).orElse(1.0),
            table.value("memory", Quantities::sizeOrNone).orElse(OptionalLong.empty()),
            table.value("when_full", text -> Quantities.choice(text, WhenFull.class)).orElse(null),
            table.text("keyspace").orElse(name),
            secret(table, "secret"),
            table.value("latency", Quantities::nanosOrNone).orElse(OptionalLong.empty()),
            table.value("memory_reservation", Quantities::sizeOrNone).orElse(OptionalLong.empty()),
            table.value("ordered", Quantities::flag).orElse(false),
            1)
        .withCopies(table.value("copies", Quantities::count).orElse(1L));
  }

  private static Optional<Duration> snapshotInterval(ConfigTable root) {
    if (root.has("snapshot_interval") && !root.has("snapshot_file")) {
      throw root.error(
          "snapshot_interval", "snapshot_interval has no effect without snapshot_file. Set both.");
    }
    return root.value("snapshot_interval", Quantities::duration);
  }

  private static @Nullable Secret secret(ConfigTable table, String key) {
    String fileKey = key + "_file";
    boolean inline = table.has(key);
    if (table.has(fileKey) && inline) {
      throw table.error(fileKey, "both " + key + " and " + fileKey + " are set. Keep one.");
    }
    return table
        .value(key, Secret::new)
        .or(() -> table.value(fileKey, path -> Secret.read(table.resolve(path))))
        .orElse(null);
  }

  private static QosMode qos(String text) {
    return Quantities.isOneOf(text, "false") ? QosMode.OFF : Quantities.choice(text, QosMode.class);
  }

  private static boolean rdma(String text) {
    if (!Quantities.isOneOf(text, "auto", "off", "false")) {
      throw new ConfigException(Names.quote(text) + " is not a choice. Use one of: auto, off.");
    }
    return Quantities.isOneOf(text, "auto");
  }
}

package dev.haechi.server.node;

import dev.haechi.config.ConfigException;
import dev.haechi.config.Keyspaces;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.QosMode;
import dev.haechi.qos.monitor.Refusal;
import dev.haechi.server.admin.TenantBook;
import dev.haechi.server.admin.TenantFile;
import dev.haechi.server.folder.HostRoom;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.snapshot.Origin;
import dev.haechi.server.snapshot.SnapshotFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a starting node takes over from earlier runs: its snapshot, if its folder is empty, and the
 * tenants as commands left them.
 *
 * @param snapshotFile null if the node takes no periodic snapshots
 */
record StoredState(TenantBook tenants, @Nullable SnapshotFile snapshotFile) {
  /**
   * Refuses reservations above the capacity before the folder is touched, unless an earlier run may
   * have left other tenants than the configuration names.
   */
  static void checkFirstStart(NodeConfig config, Path dir) {
    Path snapshot = config.snapshotFile();
    boolean first =
        !Files.exists(TenantFile.in(dir)) && (snapshot == null || !Files.exists(snapshot));
    if (!first || config.zookeeper() != null) {
      return;
    }
    Keyspaces.requireRoom(Map.of(), config.keyspaces(), Map.of(), HostRoom.at(dir).capacityBytes());
    if (config.qos() == QosMode.OFF) {
      return;
    }
    long capacity = config.capacity().orElse(Long.MAX_VALUE);
    long left = capacity;
    for (TenantConfig tenant : config.tenants()) {
      if (tenant.reservation() > left) {
        throw new ConfigException(
            new Refusal(Refusal.Rule.AGGREGATE, tenant.name(), tenant.reservation(), left, capacity)
                .message());
      }
      left -= tenant.reservation();
    }
  }

  static StoredState claim(NodeConfig config, NodeFolder folder) {
    Path path = config.zookeeper() == null ? config.snapshotFile() : null;
    SnapshotFile file = path == null ? null : new SnapshotFile(path, folder);
    if (file != null) {
      file.loadIfNeeded();
    }
    Origin.requireWhole(folder.path());
    TenantBook tenants =
        TenantFile.read(folder.path())
            .map(stored -> stored.meet(config.tenants()))
            .orElseGet(() -> TenantBook.of(config.tenants()));
    return new StoredState(tenants, file);
  }

  NodeConfig applyTo(NodeConfig config) {
    try {
      NodeConfig inherited = config.withTenants(tenants.current());
      inherited.checkExposure();
      return inherited;
    } catch (ConfigException e) {
      throw new ConfigException(explain(e.reason()));
    }
  }

  /** A refusal of the tenants, which must not puzzle someone who looks only at the file. */
  String explain(String refusal) {
    return tenants.departures().isEmpty()
        ? refusal
        : refusal
            + " This counts the tenants kept in the node's folder; an edit to the configuration"
            + " file overrides them.";
  }
}

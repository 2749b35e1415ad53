package dev.haechi.config;

import dev.haechi.protocol.QosMode;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** A mutable copy of a {@link NodeConfig}, so that changing one setting takes one line. */
final class NodeDraft {
  HostPort listen;
  @Nullable Path dir;
  OptionalLong capacity;
  Duration period;
  QosMode qos;
  int writeCost;
  @Nullable Secret adminSecret;
  @Nullable String zookeeper;
  ZooKeeperAccess zookeeperAccess;
  @Nullable TlsFiles tls;
  HttpSetting http;
  @Nullable HostPort resp;
  boolean rdma;
  @Nullable String softRoce;
  boolean allowInsecure;
  @Nullable String advertise;
  @Nullable Path snapshotFile;
  Duration snapshotInterval;
  OptionalLong totalMemory;
  List<TenantConfig> tenants;

  NodeDraft(NodeConfig from) {
    listen = from.listen();
    dir = from.dir();
    capacity = from.capacity();
    period = from.period();
    qos = from.qos();
    writeCost = from.writeCost();
    adminSecret = from.adminSecret();
    zookeeper = from.zookeeper();
    zookeeperAccess = from.zookeeperAccess();
    tls = from.tls();
    http = from.http();
    resp = from.resp();
    rdma = from.rdma();
    softRoce = from.softRoce();
    allowInsecure = from.allowInsecure();
    advertise = from.advertise();
    snapshotFile = from.snapshotFile();
    snapshotInterval = from.snapshotInterval();
    totalMemory = from.totalMemory();
    tenants = from.tenants();
  }

  NodeConfig build() {
    return new NodeConfig(
        listen,
        dir,
        capacity,
        period,
        qos,
        writeCost,
        adminSecret,
        zookeeper,
        zookeeperAccess,
        tls,
        http,
        resp,
        rdma,
        softRoce,
        allowInsecure,
        advertise,
        snapshotFile,
        snapshotInterval,
        totalMemory,
        tenants);
  }
}

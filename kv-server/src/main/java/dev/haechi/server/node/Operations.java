package dev.haechi.server.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.KeyspaceConfig;
import dev.haechi.config.Keyspaces;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.qos.monitor.QosMonitor;
import dev.haechi.server.admin.Envelope;
import dev.haechi.server.admin.TenantAuthority;
import dev.haechi.server.admin.TenantChange;
import dev.haechi.server.admin.TenantEdit;
import dev.haechi.server.http.HttpEndpoint;
import dev.haechi.server.snapshot.NodeRecords;
import dev.haechi.server.snapshot.Origin;
import dev.haechi.server.snapshot.PeriodicSnapshots;
import dev.haechi.server.snapshot.SnapshotCalls;
import dev.haechi.server.snapshot.SnapshotHead;
import dev.haechi.server.snapshot.SnapshotSource;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.Status;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.System.Logger.Level;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What an operator sees of a node and does to it. Each part speaks for this node alone until a
 * cluster replaces it.
 */
public final class Operations implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Operations.class.getName());
  private static final long FENCE_NS = TimeUnit.MILLISECONDS.toNanos(1500);

  private final Node node;
  private final StoredState stored;
  private final @Nullable PeriodicSnapshots periodic;
  private final LocalStatus local;
  private final Object tenantEdits = new Object();
  private volatile Supplier<Status> statusSource = this::localStatus;
  private volatile TenantAuthority authority;
  private volatile SnapshotSource snapshotSource;
  private volatile @Nullable HttpEndpoint http;

  Operations(Node node, StoredState stored, @Nullable PeriodicSnapshots periodic) {
    this.node = node;
    this.stored = stored;
    this.periodic = periodic;
    local = new LocalStatus(node);
    snapshotSource = new NodeRecords(node.stores(), node.monitor());
    LocalAuthority own = new LocalAuthority(node, stored.tenants());
    authority = own;
    if (node.config().zookeeper() == null) {
      own.recordStart();
    }
    http =
        HttpEndpoint.open(node.config(), node.tls(), this::status, this::localStatus, this::probe)
            .orElse(null);
    node.calls()
        .register(AdminCall.Status.class, (call, reply) -> reply.write(Json.write(status())));
    node.calls().register(AdminCall.ChangeTenant.class, this::changeTenant);
    node.calls().register(AdminCall.ChangeTenantWithKeys.class, this::changeTenant);
    SnapshotCalls.register(
        node.calls(),
        node.config().adminSecret(),
        () -> snapshotHead(status().keyspaces().values()),
        () -> snapshotSource);
  }

  /** The status of the node, or of its cluster. */
  public Status status() {
    return statusSource.get();
  }

  public Status localStatus() {
    HttpEndpoint endpoint = http;
    return local.gather(
        endpoint == null ? null : endpoint.url(), periodic == null ? null : periodic.report());
  }

  /** How much the node's own snapshots have written so far. It answers also during the last. */
  public long snapshotBytesWritten() {
    return periodic == null ? 0 : periodic.bytesWritten();
  }

  public void setStatusSource(Supplier<Status> source) {
    statusSource = source;
  }

  /** Sets who knows, for a keyspace, how many nodes have each shard in step. */
  public void setCopiesInStep(Function<String, int[]> counts) {
    local.copiesInStep = counts;
  }

  public void setTenantAuthority(TenantAuthority value) {
    authority = value;
  }

  public void setSnapshotSource(SnapshotSource source) {
    snapshotSource = source;
  }

  /** Once nothing can stop the node from starting. */
  void startSnapshots() {
    if (periodic != null) {
      periodic.start(() -> snapshotHead(List.of()), snapshotSource);
    }
  }

  @Override
  public void close() {
    HttpEndpoint endpoint = http;
    if (endpoint != null) {
      endpoint.close();
    }
  }

  private void changeTenant(AdminCall call, OutputStream reply) throws IOException {
    TenantChange change =
        Json.read(Envelope.unwrap(call.body(), node.config().adminSecret()), TenantChange.class);
    String report;
    // No tenant may come to name a keyspace between the check that none does and its deletion.
    synchronized (tenantEdits) {
      report =
          new TenantEdit(change, node.config(), name -> status().keyspaces().containsKey(name))
              .carryOut(authority);
    }
    if (!change.dryRun()) {
      report += awaitFence(change.name()).map(pending -> "\n" + pending).orElse("");
      LOG.log(Level.INFO, report);
    }
    reply.write(report.getBytes(UTF_8));
  }

  /** Gives the clients of a tenant's keyspace a moment to let go, and says who has not. */
  private Optional<String> awaitFence(String tenant) {
    List<TenantConfig> all = node.tenants().list();
    String name =
        all.stream()
            .filter(one -> one.name().equals(tenant))
            .map(TenantConfig::keyspace)
            .findAny()
            .orElse("");
    KeyspaceConfig policy = Keyspaces.of(all).getOrDefault(name, KeyspaceConfig.unlimited(name));
    if (!policy.writesThroughNode() && policy.copies() == 1) {
      return Optional.empty();
    }
    long deadlineNs = System.nanoTime() + FENCE_NS;
    while (true) {
      Optional<String> pending =
          Optional.ofNullable(status().keyspaces().get(name))
              .flatMap(keyspace -> keyspace.explainPending(name));
      if (pending.isEmpty() || System.nanoTime() - deadlineNs >= 0) {
        return pending;
      }
      LockSupport.parkNanos(FENCE_NS / 50);
    }
  }

  private SnapshotHead snapshotHead(Collection<KeyspaceReport> keyspaces) {
    return SnapshotHead.begin(
        Origin.of(node.folder()), keyspaces, stored.tenants().withCurrent(node.tenants().list()));
  }

  /** Returns once each of the node's agents has answered. */
  private void probe() {
    node.monitor().call(QosMonitor::capacity);
    node.stores().faults();
    node.stores().requireFolder();
    node.sessions();
  }
}

package dev.haechi.server;

import dev.haechi.server.admin.TenantAuthority;
import dev.haechi.server.snapshot.SnapshotSource;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.LocalStatus;
import dev.haechi.server.status.Status;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What an operator sees of a node and does to it. Each part speaks for this node alone until a
 * cluster replaces it.
 */
public final class Operations {
  private final LocalStatus local;
  private volatile Supplier<Status> statusSource = this::localStatus;
  private volatile @Nullable TenantAuthority authority;
  private volatile @Nullable SnapshotSource snapshotSource;

  Operations(Node node) {
    local = new LocalStatus(node);
    node.calls().register(Status.CALL, (body, reply) -> reply.write(Json.write(status())));
  }

  public Status status() {
    return statusSource.get();
  }

  public Status localStatus() {
    return local.gather(null, null);
  }

  public void setStatusSource(Supplier<Status> source) {
    statusSource = source;
  }

  public void setTenantAuthority(TenantAuthority value) {
    authority = value;
  }

  public void setSnapshotSource(SnapshotSource source) {
    snapshotSource = source;
  }

  @Nullable TenantAuthority authority() {
    return authority;
  }

  @Nullable SnapshotSource snapshotSource() {
    return snapshotSource;
  }
}

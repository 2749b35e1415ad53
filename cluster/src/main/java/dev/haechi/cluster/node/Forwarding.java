package dev.haechi.cluster.node;

import dev.haechi.client.internal.call.Settings;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.NodeException;
import dev.haechi.server.node.Node;
import dev.haechi.server.resp.OtherNodes;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.NodeReport;
import dev.haechi.server.status.Status;
import java.time.Duration;
import java.util.Objects;

/** Lets a member's Redis clients use every key of the cluster. */
final class Forwarding implements OtherNodes {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  private final Node node;

  /** One bit for each shard. */
  private volatile long ownShards;

  Forwarding(Node node) {
    this.node = node;
    node.redis().forwardTo(this);
  }

  void follow(long shards) {
    ownShards = shards;
  }

  @Override
  public boolean isHere(long hash) {
    return (ownShards >>> KeyHash.shard(hash) & 1) != 0;
  }

  @Override
  public Client connect(TenantConfig tenant) {
    Secret secret = tenant.secret();
    Settings self =
        new Settings(
            Objects.requireNonNullElse(node.config().advertise(), node.config().listen().host()),
            node.port(),
            tenant.name(),
            secret == null ? null : secret.reveal(),
            Transport.TCP,
            TIMEOUT,
            false);
    return new Forwarder(self.withTrust(node.tls().peers()), () -> countKeys(tenant.keyspace()));
  }

  private long countKeys(String keyspace) {
    Status status = node.operations().status();
    KeyspaceReport report = status.keyspaces().get(keyspace);
    boolean hasCopies = report != null && report.copies() > 1;
    for (NodeReport member : status.nodes()) {
      if (member.state().equals("down") && member.shards() > 0 && !hasCopies) {
        throw new NodeException(
            "the keys cannot be counted while the node at "
                + member.address()
                + " does not answer.");
      }
    }
    return report == null ? 0 : report.keys();
  }
}

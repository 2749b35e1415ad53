package dev.haechi.fabric.rdma;

import dev.haechi.fabric.rdma.provider.CmId;
import java.util.HashSet;
import java.util.Set;

/** One session's right to open queue pairs into a domain. */
public final class RdmaGrant implements AutoCloseable {
  /** How many queue pairs a session may have at once. */
  public static final int MAX_CONNECTIONS = 256;

  final RdmaDomain domain;
  final int maxConnections;
  final Set<CmId> connections = new HashSet<>();
  private final RdmaListener listener;
  private final RdmaEndpoint endpoint;

  RdmaGrant(RdmaListener listener, RdmaDomain domain, RdmaEndpoint endpoint, int maxConnections) {
    this.listener = listener;
    this.domain = domain;
    this.endpoint = endpoint;
    this.maxConnections = maxConnections;
  }

  /** What to tell the session, once it has authenticated. */
  public RdmaEndpoint endpoint() {
    return endpoint;
  }

  /**
   * Voids the ticket and destroys the session's queue pairs. Once this returns, no verb of the
   * session takes effect, so its memory can go to another.
   */
  @Override
  public void close() {
    listener.revoke(this);
  }
}

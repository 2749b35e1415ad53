package dev.haechi.fabric.rdma;

import dev.haechi.fabric.Verbs;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.UUID;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Where a session opens its queue pairs, and the random ticket that lets it. */
public record RdmaEndpoint(InetSocketAddress address, UUID ticket) {
  /**
   * Opens one queue pair.
   *
   * @param regions asked once for each region that the queue uses; null for one it may not
   * @param timeout for connecting, and for each later wait
   */
  public Verbs connect(IntFunction<@Nullable RemoteRegion> regions, Duration timeout) {
    RdmaHost.system().requireDevice();
    return QueuePairVerbs.open(this, regions, timeout);
  }

  /** Leaves the ticket out, since it is a credential. */
  @Override
  public String toString() {
    return address.getHostString() + ":" + address.getPort();
  }
}

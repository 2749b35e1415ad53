package dev.haechi.fabric.rdma;

import dev.haechi.fabric.Verbs;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.UUID;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Where a session opens its queue pairs, and the random ticket that lets it. */
public record RdmaEndpoint(InetSocketAddress address, UUID ticket) {
  /** About what one queue locks on mlx5, which takes the most: its rings and its first staging. */
  public static final int LOCKED_BYTES_PER_QUEUE = 240 << 10;

  /**
   * Opens one queue pair.
   *
   * @param regions asked once for each region that the queue uses; null for one it may not
   */
  public Verbs connect(IntFunction<@Nullable RemoteRegion> regions, RdmaOptions options) {
    RdmaHost.system().requireDevice();
    return QueuePairVerbs.open(this, regions, options);
  }

  /** The same, with the fabric's defaults. */
  public Verbs connect(IntFunction<@Nullable RemoteRegion> regions, Duration timeout) {
    return connect(regions, RdmaOptions.within(timeout));
  }

  /** Leaves the ticket out, since it is a credential. */
  @Override
  public String toString() {
    return address.getHostString() + ":" + address.getPort();
  }
}

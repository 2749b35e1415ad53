package dev.haechi.client.internal.rdma;

import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.direct.Queues;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.RdmaEndpoint;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.RdmaOptions;
import dev.haechi.fabric.rdma.RemoteRegion;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.rdma.RdmaTerms;
import dev.haechi.protocol.rdma.RegionKey;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** An rdma session's queue pairs. The node is asked only for the key of a region that is new. */
public final class RemoteQueues implements Queues {
  private final RdmaEndpoint endpoint;
  private final Control control;
  private final RdmaOptions options;
  private final Map<Integer, RemoteRegion> regions = new ConcurrentHashMap<>();
  private final OpenQueues queues = new OpenQueues();
  private final long clockSkewMs;

  /** For an answer that has just arrived, and that was asked for at this time of day. */
  public RemoteQueues(Message.Attached attached, long askedMs, Control control, Settings settings) {
    this.clockSkewMs = clockSkewMs(askedMs, attached.wallClockMs(), System.currentTimeMillis());
    RdmaTerms terms = RdmaTerms.fromBytes(attached.rdma());
    this.endpoint = new RdmaEndpoint(terms.address(), terms.ticket());
    this.control = control;
    this.options =
        new RdmaOptions(
            settings.timeout(), settings.fabric().trafficClass(), settings.fabric().ackTimeout());
    learn(terms.keys());
  }

  /**
   * Clocks that may agree are taken to. The answer's delay would otherwise count as skew, and two
   * clients of one host would disagree on whether a key has expired.
   */
  static long clockSkewMs(long askedMs, long nodeMs, long answeredMs) {
    return nodeMs >= askedMs && nodeMs <= answeredMs ? 0 : nodeMs - answeredMs;
  }

  @Override
  public long clockSkewMs() {
    return clockSkewMs;
  }

  @Override
  public Verbs open() {
    return queues.keep(endpoint.connect(this::region, options));
  }

  /** Half of the locked memory is left for large values and for other sessions. */
  @Override
  public long mostQueues() {
    long lockable = RdmaHost.system().lockedMemoryLimit().orElse(Long.MAX_VALUE);
    return lockable / 2 / RdmaEndpoint.LOCKED_BYTES_PER_QUEUE;
  }

  @Override
  public @Nullable Verbs mapping() {
    return null;
  }

  @Override
  public boolean outliveNode() {
    return false;
  }

  @Override
  public void close() {
    queues.close();
  }

  private @Nullable RemoteRegion region(int number) {
    if (!regions.containsKey(number)) {
      learn(ask(number));
    }
    return regions.get(number);
  }

  // This runs in the middle of an operation, which only a failed verb unwinds safely.
  private List<RegionKey> ask(int number) {
    Message answer;
    try {
      Message request = new Message.Call(Message.Call.RDMA, RegionKey.request(number));
      answer = control.call(request, System.nanoTime() + options.timeout().toNanos());
      if (answer instanceof Message.Chunk chunk) {
        return RegionKey.decode(chunk.bytes());
      }
    } catch (RuntimeException e) {
      throw new FabricException(
          FabricException.Kind.DISCONNECTED, "the node did not send the key of a new region.", e);
    }
    throw new FabricException(
        FabricException.Kind.UNAVAILABLE,
        answer instanceof Message.Refused refused ? refused.text() : "the node sent no key.");
  }

  private void learn(List<RegionKey> keys) {
    keys.forEach(it -> regions.put(it.region(), new RemoteRegion(it.base(), it.bytes(), it.key())));
  }
}

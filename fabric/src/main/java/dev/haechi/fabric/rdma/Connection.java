package dev.haechi.fabric.rdma;

import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ADDR_RESOLVED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_DEVICE_REMOVAL;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_DISCONNECTED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ESTABLISHED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_REJECTED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ROUTE_RESOLVED;

import com.ibm.disni.verbs.IbvCQ;
import com.ibm.disni.verbs.IbvCompChannel;
import com.ibm.disni.verbs.IbvPd;
import com.ibm.disni.verbs.IbvQP;
import com.ibm.disni.verbs.IbvQPInitAttr;
import com.ibm.disni.verbs.RdmaCm;
import com.ibm.disni.verbs.RdmaCmEvent.EventType;
import com.ibm.disni.verbs.RdmaEventChannel;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.FabricException.Kind;
import dev.haechi.fabric.rdma.provider.CmEvent;
import dev.haechi.fabric.rdma.provider.CmId;
import dev.haechi.fabric.rdma.provider.ConnectionParameters;
import dev.haechi.fabric.rdma.provider.Device;
import dev.haechi.fabric.rdma.provider.ErrnoException;
import java.io.IOException;
import java.time.Duration;

/**
 * The requester's end of one reliable connection, from the address to an established queue pair.
 */
final class Connection {
  /** How many verbs may be in flight. One more would double the completion queue's memory. */
  static final int DEPTH = 511;

  /**
   * The most that one WRITE carries inside its work request. On mlx5 a request then takes 256
   * bytes, and one byte more would double the send queue's locked memory.
   */
  static final int MAX_INLINE_BYTES = 60;

  // Enough for the head of a record, and within every limit that a known driver has.
  private static final int FEW_INLINE_BYTES = 32;

  final RdmaEndpoint endpoint;
  final Duration timeout;
  final IbvPd domain;
  final IbvCompChannel completionEvents;
  final IbvCQ completions;
  final IbvQP pair;
  final int inlineBytes;

  private final RdmaEventChannel events;
  private final CmId id;
  private final long deadlineNs;

  /** Connects. What it makes on the way is in the teardown, whether or not it succeeds. */
  Connection(RdmaEndpoint endpoint, RdmaOptions options, Teardown teardown) throws IOException {
    this.endpoint = endpoint;
    timeout = options.timeout();
    deadlineNs = System.nanoTime() + timeout.toNanos();
    events = RdmaEventChannel.createEventChannel();
    teardown.add(events::destroyEventChannel);
    id = (CmId) events.createId(RdmaCm.RDMA_PS_TCP);
    teardown.add(id::destroyId);
    id.suggestAckTimeout(options.ackTimeoutExponent());
    if (options.trafficClass() != null) {
      id.setTrafficClass(options.trafficClass());
    }
    id.resolveAddr(null, endpoint.address(), remainingMs());
    expect(RDMA_CM_EVENT_ADDR_RESOLVED);
    Device device = id.getVerbs();
    Failures.requireAtomics(device);
    if (!id.portIsUp()) {
      throw Failures.unavailable(id.portName() + " is down. Check the link, or use transport=tcp.");
    }
    id.resolveRoute(remainingMs());
    expect(RDMA_CM_EVENT_ROUTE_RESOLVED);

    domain = device.allocPd();
    teardown.add(domain::deallocPd);
    completionEvents = device.createCompChannel();
    teardown.add(completionEvents::destroyCompChannel);
    completions = device.createCQ(completionEvents, DEPTH, 0);
    teardown.add(completions::destroyCQ);
    teardown.add(id::destroyQP);
    inlineBytes = createQueuePair();
    pair = id.getQp();
    id.connect(ConnectionParameters.requester(Handshake.request(endpoint.ticket())));
    expect(RDMA_CM_EVENT_ESTABLISHED);
  }

  /**
   * No query gives a device's inline limit, so this asks for less until one is granted. The error
   * code means nothing: bnxt_re refuses without setting one.
   */
  private int createQueuePair() throws IOException {
    for (int wanted = MAX_INLINE_BYTES;
        ;
        wanted = wanted > FEW_INLINE_BYTES ? FEW_INLINE_BYTES : 0) {
      IbvQPInitAttr attributes = Handshake.queuePair(completions, DEPTH, wanted);
      try {
        id.createQP(domain, attributes);
        return Math.min(MAX_INLINE_BYTES, attributes.cap().getMax_inline_data());
      } catch (ErrnoException e) {
        if (wanted == 0) {
          throw e;
        }
      }
    }
  }

  private void expect(EventType type) throws IOException {
    CmEvent event;
    do {
      event = (CmEvent) events.getCmEvent(remainingMs());
    } while (event == null && System.nanoTime() - deadlineNs < 0);
    if (event == null) {
      throw new FabricException(
          Kind.TIMEOUT,
          ("no RDMA connection to %s within %,d ms. Check that UDP port 4791 (RoCE) is open between"
                  + " the hosts, or use transport=tcp.")
              .formatted(endpoint, timeout.toMillis()));
    }
    if (event.is(RDMA_CM_EVENT_REJECTED)) {
      throw new FabricException(
          Kind.DISCONNECTED,
          "%s rejected the RDMA connection: %s"
              .formatted(endpoint, Handshake.explain(event.privateData())));
    }
    if (!event.is(type)) {
      throw Failures.unavailable(
          ("no RDMA device of this host reaches %s (%s, status %d). Run `haechi soft-roce up` on"
                  + " the interface that leads there, or use transport=tcp.")
              .formatted(endpoint, event.name(), event.getStatus()));
    }
  }

  private int remainingMs() {
    long remainingMs = (deadlineNs - System.nanoTime()) / 1_000_000;
    return (int) Math.max(1, Math.min(remainingMs, Integer.MAX_VALUE));
  }

  /** Whether the node hung up. The queue pair itself would only notice after all its retries. */
  boolean ended() throws IOException {
    CmEvent event = (CmEvent) events.getCmEvent(0);
    return event != null
        && (event.is(RDMA_CM_EVENT_DISCONNECTED) || event.is(RDMA_CM_EVENT_DEVICE_REMOVAL));
  }

  /** Stops the device from starting any further verb or touching this process's memory. */
  void hangUp() throws IOException {
    id.disconnect();
    id.destroyQP();
  }
}

package dev.haechi.fabric.rdma;

import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ADDR_CHANGE;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_CONNECT_REQUEST;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ESTABLISHED;

import com.ibm.disni.verbs.IbvCQ;
import com.ibm.disni.verbs.RdmaEventChannel;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.CmEvent;
import dev.haechi.fabric.rdma.provider.CmId;
import dev.haechi.fabric.rdma.provider.ConnectionParameters;
import dev.haechi.fabric.rdma.provider.Device;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Accepts the connections that bear a ticket, on one device: atomics of two devices would not
 * exclude each other. Its thread connects, disconnects and watches the port; the device serves the
 * verbs. Any thread may use it. Its monitor also guards its grants.
 */
public final class RdmaListener implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(RdmaListener.class.getName());
  private static final int BACKLOG = 1024;
  private static final int POLL_MS = 50;
  private static final long WATCH_NS = 200_000_000;

  private final Teardown teardown;
  private final RdmaEventChannel events;
  private final InetSocketAddress address;
  private final Device device;
  private final String deviceName;
  private final int atomicCapability;
  private final PortWatch port;
  // The node posts nothing, but a queue pair cannot be made without a completion queue.
  private final IbvCQ unusedCompletions;
  private final Set<RdmaDomain> domains = new HashSet<>();
  private final Map<UUID, RdmaGrant> grants = new HashMap<>();
  private final Map<CmId, RdmaGrant> connections = new HashMap<>();
  private volatile boolean closed;

  private RdmaListener(List<InetAddress> candidates, InetAddress host, Teardown teardown)
      throws IOException {
    this.teardown = teardown;
    events = RdmaEventChannel.createEventChannel();
    teardown.add(events::destroyEventChannel);
    CmId id = PortChoice.bind(events, candidates, host);
    teardown.add(id::destroyId);
    address = (InetSocketAddress) id.getSource();
    device = id.getVerbs();
    deviceName = device.name();
    atomicCapability = Failures.requireAtomics(device);
    port = new PortWatch(id);
    unusedCompletions = device.createCQ(null, 1, 0);
    teardown.add(unusedCompletions::destroyCQ);
    id.listen(BACKLOG);
  }

  /** Listens on a free port number of an address, or of the host's best for the wildcard. */
  public static RdmaListener bind(InetAddress host) {
    return bind(host, List.of());
  }

  /** The same, with the addresses that clients are known to use, which are tried first. */
  public static RdmaListener bind(InetAddress host, List<InetAddress> advertised) {
    RdmaHost.system().requireDevice();
    RdmaHost.loadLibraries();
    List<InetAddress> candidates =
        host.isAnyLocalAddress()
            ? RdmaHost.system().addresses().stream()
                .sorted(Comparator.comparing(each -> !advertised.contains(each)))
                .toList()
            : List.of(host);
    Teardown teardown = new Teardown();
    try {
      RdmaListener listener = new RdmaListener(candidates, host, teardown);
      Thread thread = new Thread(listener::run, "haechi-rdma-listener");
      thread.setDaemon(true);
      thread.start();
      return listener;
    } catch (IOException e) {
      teardown.close();
      throw Failures.during("listen for RDMA on " + host.getHostAddress(), e);
    } catch (RuntimeException e) {
      teardown.close();
      throw e;
    }
  }

  public InetSocketAddress address() {
    return address;
  }

  public String deviceName() {
    return deviceName;
  }

  /** Whether the port was up a moment ago. */
  public boolean portIsUp() {
    return port.isUp();
  }

  /** Whether the device's atomics also exclude the processor's ({@code IBV_ATOMIC_GLOB}). */
  public boolean atomicsAreGlobal() {
    return atomicCapability == Abi.ATOMIC_GLOB;
  }

  /** A protection domain of its own for some regions. A read-only buffer can only be READ. */
  public synchronized RdmaDomain newDomain(Regions regions) {
    if (closed) {
      throw Failures.unavailable("the RDMA listener is closed");
    }
    try {
      RdmaDomain domain = new RdmaDomain(this, device.allocPd(), regions);
      domains.add(domain);
      return domain;
    } catch (IOException e) {
      throw Failures.during("make a protection domain", e);
    }
  }

  synchronized RdmaGrant admit(RdmaDomain domain, int maxConnections) {
    if (!domains.contains(domain)) {
      throw Failures.unavailable("the protection domain is closed");
    }
    RdmaEndpoint endpoint = new RdmaEndpoint(address, UUID.randomUUID());
    RdmaGrant grant = new RdmaGrant(this, domain, endpoint, maxConnections);
    grants.put(endpoint.ticket(), grant);
    return grant;
  }

  synchronized void revoke(RdmaGrant grant) {
    grants.remove(grant.endpoint().ticket());
    List.copyOf(grant.connections).forEach(this::drop);
  }

  synchronized void withdraw(RdmaDomain domain) {
    domains.remove(domain);
    grants.values().stream().filter(grant -> grant.domain == domain).toList().forEach(this::revoke);
  }

  private void run() {
    try {
      long watchedNs = System.nanoTime();
      while (!closed) {
        if (System.nanoTime() - watchedNs >= WATCH_NS) {
          watchedNs = System.nanoTime();
          port.poll();
        }
        CmEvent event = (CmEvent) events.getCmEvent(POLL_MS);
        if (event != null) {
          handle(event);
        }
      }
    } catch (IOException e) {
      LOG.log(Level.ERROR, "no more RDMA connections are accepted: " + e.getMessage());
    } finally {
      // This thread frees the channel, since no other can know that it has stopped reading it.
      close();
      teardown.close();
    }
  }

  private synchronized void handle(CmEvent event) {
    CmId id = event.id();
    if (event.is(RDMA_CM_EVENT_CONNECT_REQUEST)) {
      Handshake.Refusal refusal = accept(id, Handshake.ticket(event.privateData()));
      if (refusal != null) {
        Teardown.free(() -> id.reject(refusal.code));
        Teardown.free(id::destroyEp);
      }
    } else if (!event.is(RDMA_CM_EVENT_ESTABLISHED) && !event.is(RDMA_CM_EVENT_ADDR_CHANGE)) {
      drop(id);
    }
  }

  private Handshake.@Nullable Refusal accept(CmId id, @Nullable UUID ticket) {
    if (ticket == null) {
      return Handshake.Refusal.VERSION_DIFFERS;
    }
    RdmaGrant grant = grants.get(ticket);
    if (grant == null) {
      return Handshake.Refusal.UNKNOWN_TICKET;
    }
    if (grant.connections.size() >= grant.maxConnections) {
      return Handshake.Refusal.TOO_MANY;
    }
    try {
      id.createQP(grant.domain.protectionDomain, Handshake.queuePair(unusedCompletions, 1, 0));
      id.accept(ConnectionParameters.responder());
    } catch (IOException e) {
      LOG.log(Level.WARNING, Failures.during("accept an RDMA connection", e).getMessage());
      return Handshake.Refusal.NO_RESOURCES;
    }
    grant.connections.add(id);
    connections.put(id, grant);
    return null;
  }

  private void drop(CmId id) {
    RdmaGrant grant = connections.remove(id);
    if (grant != null) {
      grant.connections.remove(id);
      Teardown.free(id::disconnect);
      Teardown.free(id::destroyEp);
    }
  }

  /** Revokes every grant and unpins every region before it returns. */
  @Override
  public void close() {
    List<RdmaDomain> open;
    synchronized (this) {
      closed = true;
      open = List.copyOf(domains);
    }
    open.forEach(RdmaDomain::close);
  }
}

package dev.haechi.server.rdma;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.AtomicsSwitch;
import dev.haechi.fabric.rdma.RdmaDomain;
import dev.haechi.fabric.rdma.RdmaGrant;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.fabric.rdma.RemoteRegion;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.rdma.RdmaTerms;
import dev.haechi.protocol.rdma.RegionKey;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.Slot;
import java.time.Duration;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A node that serves rdma. Each set of regions has a protection domain for as long as it is used.
 */
final class DeviceAccess implements RemoteAccess {
  // No processor writes a record, checksums it and searches the index faster than this.
  private static final long FASTEST_WRITE_NS = 16;
  static final Duration LOOPBACK_TIMEOUT = Duration.ofSeconds(30);

  private final RdmaListener listener;
  private final AtomicsRecord record;
  private final IdentityHashMap<Regions, Shared> domains = new IdentityHashMap<>();

  private static final class Shared {
    final RdmaDomain domain;
    int users;

    Shared(RdmaDomain domain) {
      this.domain = domain;
    }
  }

  DeviceAccess(RdmaListener listener, AtomicsRecord record) {
    this.listener = listener;
    this.record = record;
  }

  @Override
  public String lack() {
    return "";
  }

  @Override
  public KeyspaceAtomics atomics(String keyspace, Regions regions) {
    return listener.atomicsAreGlobal()
        ? KeyspaceAtomics.ofProcessor(regions)
        : new SwitchedAtomics(keyspace, regions, listener, record, System::nanoTime);
  }

  @Override
  public long trustNs() {
    // A tag comes round after one write for each of its values.
    return (listener.atomicsAreGlobal() ? FASTEST_WRITE_NS : RdmaDomain.LOOPBACK_WRITE_NS)
        << Slot.TAG_BITS;
  }

  /**
   * Only the paper's pool is a word that several engines add to. Each other word has one writer.
   */
  @Override
  public Verbs tokenVerbs(Regions regions) {
    return record.isFixed()
        ? use(regions).loopback(LOOPBACK_TIMEOUT, new AtomicsSwitch(true))
        : new SharedMemoryVerbs(regions);
  }

  @Override
  public Admission admit(Transport transport, Regions regions) {
    if (transport != Transport.RDMA) {
      byte[] terms = new RdmaTerms(listener.address(), RdmaTerms.NO_TICKET, List.of()).toBytes();
      return new LocalAdmission(terms, "only a session over rdma gets remote keys.");
    }
    RdmaDomain domain = use(regions);
    try {
      // Pinning takes time, and may fail, so it is done here and not on the network's thread.
      segmentKeys(domain);
      return new RemoteAdmission(regions, domain, domain.admit());
    } catch (RuntimeException e) {
      leave(regions);
      throw e;
    }
  }

  @Override
  public void close() {
    listener.close();
  }

  private synchronized RdmaDomain use(Regions regions) {
    Shared shared = domains.computeIfAbsent(regions, key -> new Shared(listener.newDomain(key)));
    shared.users++;
    return shared.domain;
  }

  private synchronized void leave(Regions regions) {
    Shared shared = domains.get(regions);
    if (shared != null && --shared.users == 0) {
      domains.remove(regions);
      shared.domain.close();
    }
  }

  private static List<RegionKey> segmentKeys(RdmaDomain domain) {
    return IntStream.range(0, SegmentLayout.MAX_SEGMENTS)
        .mapToObj(region -> key(domain, region))
        .takeWhile(Optional::isPresent)
        .flatMap(Optional::stream)
        .toList();
  }

  private static Optional<RegionKey> key(RdmaDomain domain, int region) {
    RemoteRegion exposed = domain.expose(region);
    return exposed == null
        ? Optional.empty()
        : Optional.of(new RegionKey(region, exposed.base(), exposed.bytes(), exposed.key()));
  }

  private final class RemoteAdmission implements Admission {
    private final Regions regions;
    private final RdmaDomain domain;
    private final RdmaGrant grant;

    RemoteAdmission(Regions regions, RdmaDomain domain, RdmaGrant grant) {
      this.regions = regions;
      this.domain = domain;
      this.grant = grant;
    }

    /** With the QoS pages, since the client's background thread uses them and cannot ask. */
    @Override
    public byte[] terms() {
      List<RegionKey> keys = new ArrayList<>(segmentKeys(domain));
      for (int region = SegmentLayout.MAX_SEGMENTS; region < Address.MAX_REGIONS; region++) {
        key(domain, region).ifPresent(keys::add);
      }
      return new RdmaTerms(listener.address(), grant.endpoint().ticket(), keys).toBytes();
    }

    @Override
    public byte[] answer(byte[] request) {
      return RegionKey.encode(key(domain, RegionKey.requested(request)).stream().toList());
    }

    @Override
    public void close() {
      grant.close();
      leave(regions);
    }
  }
}

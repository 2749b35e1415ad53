package dev.haechi.server.session;

import dev.haechi.config.Names;
import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.server.NodeException;
import dev.haechi.server.execute.Lanes;
import dev.haechi.server.execute.Workers;
import dev.haechi.server.folder.LeaseFile;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.WriteFence;
import dev.haechi.server.qos.TokenPages;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.store.memory.Holder;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Lets sessions into their keyspaces, and shuts them out again, on the store agent's thread. */
public final class KeyspaceAccess {
  private static final Holder NO_HOLDER = new Holder(-1, 0);

  private final NodeFolder folder;
  private final RemoteAccess remote;
  private final TokenPages pages;
  private final Workers workers;
  private final boolean withPool;
  private final Map<String, TenantRegions> byTenant = new HashMap<>();

  /**
   * What a session was given. Tcp has no holder, and one that writes the keyspace itself has no
   * {@code lanes}.
   */
  record Given(
      Transport transport,
      OpenKeyspace keyspace,
      Holder holder,
      @Nullable Lanes lanes,
      TenantRegions regions,
      RemoteAccess.Admission admission,
      boolean readsUnderLease) {
    /** Whether it reads the keyspace itself, and has the node write it. */
    boolean isRelayed() {
      return transport != Transport.TCP && lanes != null;
    }
  }

  /** Every region that a tenant may reach, and no other, for as long as it has sessions. */
  static final class TenantRegions {
    final String tenant;
    final OpenKeyspace keyspace;
    final Regions regions;
    int users;

    TenantRegions(String tenant, OpenKeyspace keyspace, Regions regions) {
      this.tenant = tenant;
      this.keyspace = keyspace;
      this.regions = regions;
    }
  }

  /** Access that includes the paper's global pool of tokens if {@code withPool}. */
  public KeyspaceAccess(
      NodeFolder folder, RemoteAccess remote, TokenPages pages, Workers workers, boolean withPool) {
    this.folder = folder;
    this.remote = remote;
    this.pages = pages;
    this.workers = workers;
    this.withPool = withPool;
  }

  Given open(
      TenantConfig tenant,
      OpenKeyspace keyspace,
      Transport transport,
      String leaseName,
      Runnable trimmer,
      Runnable reconnector,
      String address,
      boolean canRelay) {
    TenantRegions regions = use(tenant.name(), keyspace);
    RemoteAccess.Admission admission = null;
    LeaseFile lease = null;
    try {
      admission = remote.admit(transport, regions.regions);
      if (transport == Transport.TCP) {
        return new Given(
            transport, keyspace, NO_HOLDER, workers.lanesOf(keyspace), regions, admission, false);
      }
      if (transport == Transport.SHM) {
        lease =
            LeaseFile.offered(folder, leaseName)
                .orElseThrow(
                    () -> new NodeException("the client does not share the node's folder."));
      }
      WriteFence fence = keyspace.fence();
      boolean relayed = fence.isRequired() && canRelay;
      if (fence.isRequired()) {
        requireReader(keyspace, transport, lease, canRelay);
      }
      Lanes lanes = relayed ? workers.lanesOf(keyspace) : null;
      Holder holder = keyspace.openHolder(PinLayout.lines(transport), lease, trimmer);
      if (transport == Transport.SHM) {
        keyspace.onReconnectWanted(holder.number(), reconnector);
      } else {
        keyspace.atomics().countRemote(1);
      }
      fence.connect(holder.number(), reconnector);
      boolean leased = relayed && fence.wantsLeases();
      if (!leased) {
        fence.add(
            holder.number(),
            "the %s client of tenant %s at %s"
                .formatted(transport.label(), Names.quote(tenant.name()), address),
            lease,
            relayed);
      }
      return new Given(transport, keyspace, holder, lanes, regions, admission, leased);
    } catch (RuntimeException e) {
      leave(regions);
      if (admission != null) {
        admission.close();
      }
      if (lease != null) {
        lease.delete();
      }
      throw e;
    }
  }

  /**
   * Turns away a client that knows only how to write by itself. One that has outlived a node writes
   * on through every refusal, until it gets a new session. So it is given one, to be recalled at
   * once.
   */
  private static void requireReader(
      OpenKeyspace keyspace, Transport transport, @Nullable LeaseFile lease, boolean canRelay) {
    if (!canRelay && (lease == null || !keyspace.fence().mayAwait(lease))) {
      throw new NodeException(
          "keyspace %s is ordered or has copies, so its writes go through the node, and this client is too old to do that over %s.\nUpgrade the client, or use transport=tcp."
              .formatted(Names.quote(keyspace.folder().name()), transport.label()));
    }
    try {
      if (canRelay && lease != null) {
        lease.markReadOnly(keyspace.fence().wantsLeases());
      }
    } catch (IOException e) {
      throw new NodeException(Refusal.UNAVAILABLE, "cannot accept the lease: " + e, e);
    }
  }

  /** The device is shut out before the memory goes to others. */
  void close(Given given, boolean clean, Runnable whenFenced) {
    given.admission.close();
    if (given.transport == Transport.RDMA) {
      given.keyspace.atomics().countRemote(-1);
    }
    leave(given.regions);
    if (given.transport == Transport.TCP) {
      whenFenced.run();
    } else {
      given.keyspace.closeHolder(given.holder.number(), clean, whenFenced);
    }
  }

  /** On any thread: what a session's client needs to know. */
  Message.Attached describe(long session, Given given, QosTerms terms) {
    return new Message.Attached(
        session,
        given.keyspace.folder().relativePath(),
        given.keyspace.geometry().dimensions(),
        given.keyspace.evicts(),
        given.keyspace.atomics().onDevice(),
        remote.trustNs(),
        given.holder.number(),
        given.holder.pinPage(),
        System.currentTimeMillis(),
        pages.filePrefix(),
        terms.toBytes(),
        given.admission.terms(),
        given.isRelayed(),
        given.readsUnderLease);
  }

  private TenantRegions use(String tenant, OpenKeyspace keyspace) {
    TenantRegions known = byTenant.get(tenant);
    if (known == null || known.keyspace != keyspace) {
      Regions regions =
          new Regions(
              region ->
                  region < SegmentLayout.MAX_SEGMENTS
                      ? keyspace.regions().find(region)
                      : pages.reachable(tenant, region, withPool));
      known = new TenantRegions(tenant, keyspace, regions);
      byTenant.put(tenant, known);
    }
    known.users++;
    return known;
  }

  private void leave(TenantRegions regions) {
    if (--regions.users == 0) {
      byTenant.remove(regions.tenant, regions);
    }
  }
}

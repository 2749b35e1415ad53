package dev.haechi.server.rdma;

import dev.haechi.config.Names;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.AtomicsSwitch;
import dev.haechi.fabric.rdma.RdmaDomain;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.protocol.Transport;
import dev.haechi.server.NodeException;
import java.lang.System.Logger.Level;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * A keyspace on a device whose atomics do not exclude the processor's. All of its atomics go
 * through the device while it has rdma clients, and none does otherwise.
 *
 * <p>An shm client cannot change its kind, and may be paused in the middle of a CAS. So the kind
 * changes only when no shm client can write: they are asked to reconnect, and wait meanwhile.
 */
final class SwitchedAtomics implements KeyspaceAtomics {
  /** How long shm clients get to let go. Those that did are held up for as long. */
  static final long HAND_OVER_NS = TimeUnit.SECONDS.toNanos(2);

  /** Long enough for an rdma client to come back after a restart or a flap. */
  static final long UNUSED_NS = TimeUnit.SECONDS.toNanos(30);

  private static final System.Logger LOG = System.getLogger(SwitchedAtomics.class.getName());

  private final String name;
  private final RdmaListener listener;
  private final RdmaDomain domain;
  private final AtomicsRecord record;
  private final AtomicsSwitch kind;
  private final LongSupplier clockNs;
  private int remoteSessions;
  private long usedNs;
  private boolean changing;
  private long changeByNs;
  private boolean blocked;

  SwitchedAtomics(
      String name,
      Regions regions,
      RdmaListener listener,
      AtomicsRecord record,
      LongSupplier clockNs) {
    this.name = name;
    this.listener = listener;
    this.domain = listener.newDomain(regions);
    this.record = record;
    this.kind = new AtomicsSwitch(record.onDevice(name));
    this.clockNs = clockNs;
    usedNs = clockNs.getAsLong();
  }

  @Override
  public Verbs openQueue() {
    return domain.loopback(DeviceAccess.LOOPBACK_TIMEOUT, kind);
  }

  @Override
  public boolean onDevice() {
    return kind.onDevice();
  }

  @Override
  public String lack() {
    return !kind.onDevice() || listener.portIsUp()
        ? ""
        : ("keyspace %s has rdma clients, so its writes need the RDMA device %s, whose port is"
                + " down.\nCheck the link.")
            .formatted(Names.quote(name), listener.deviceName());
  }

  @Override
  public boolean isReadyFor(Transport transport, LocalClients clients) {
    if (transport == Transport.RDMA) {
      usedNs = clockNs.getAsLong();
      if (kind.onDevice()) {
        changing = false;
        return true;
      }
      begin(clients);
    }
    advance(clients);
    if (transport == Transport.RDMA && !changing && !kind.onDevice()) {
      throw new NodeException(
          ("an shm client of keyspace %s does not answer, and may be in the middle of a write that"
                  + " this device could undo.\nResume or end that client, or use transport=tcp.")
              .formatted(Names.quote(name)));
    }
    return transport == Transport.TCP || !changing;
  }

  @Override
  public void countRemote(int sessions) {
    remoteSessions += sessions;
    usedNs = clockNs.getAsLong();
  }

  @Override
  public void doWork(LocalClients clients) {
    if (kind.onDevice()
        && !record.isFixed()
        && remoteSessions == 0
        && clockNs.getAsLong() - usedNs >= UNUSED_NS) {
      begin(clients);
    }
    advance(clients);
  }

  @Override
  public void close() {
    domain.close();
  }

  private void begin(LocalClients clients) {
    // The others are not held up a second time for a client that has not let go since the first.
    blocked &= clients.anyAbsent();
    if (!changing && !blocked) {
      changing = true;
      changeByNs = clockNs.getAsLong() + HAND_OVER_NS;
      clients.askToReconnect();
    }
  }

  private void advance(LocalClients clients) {
    if (changing && !clients.any()) {
      changing = false;
      change(!kind.onDevice());
    } else if (changing && clockNs.getAsLong() - changeByNs >= 0) {
      changing = false;
      blocked = true;
      LOG.log(
          Level.WARNING,
          "keyspace {0} keeps its kind of atomics, since an shm client does not let go",
          Names.quote(name));
    }
  }

  private void change(boolean onDevice) {
    record.set(name, onDevice);
    kind.set(onDevice);
    LOG.log(
        Level.INFO,
        onDevice
            ? "keyspace {0} has an rdma client, so its shm and tcp writes now go through {1}"
            : "keyspace {0} has no rdma client, so its writes no longer go through {1}",
        Names.quote(name),
        listener.deviceName());
  }
}

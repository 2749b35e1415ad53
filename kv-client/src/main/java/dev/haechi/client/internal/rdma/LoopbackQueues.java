package dev.haechi.client.internal.rdma;

import dev.haechi.client.internal.direct.Queues;
import dev.haechi.client.internal.direct.SharedMemoryQueues;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.AtomicsSwitch;
import dev.haechi.fabric.rdma.RdmaDomain;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.rdma.RdmaTerms;
import java.time.Duration;

/**
 * An shm session on a node whose device has no global atomics. This process connects the device to
 * its own mappings, so the session needs the node no more than any other over shm does.
 */
public final class LoopbackQueues implements Queues {
  private final SharedMemoryQueues mapped;
  private final RdmaListener listener;
  private final RdmaDomain domain;
  private final Duration timeout;
  private final AtomicsSwitch onDevice = new AtomicsSwitch(true);
  private final OpenQueues queues = new OpenQueues();

  public LoopbackQueues(SharedMemoryQueues mapped, Message.Attached attached, Duration timeout) {
    RdmaHost.system().requireUnlimitedLocking("an shm client of a node that serves rdma");
    this.mapped = mapped;
    this.timeout = timeout;
    listener = RdmaListener.bind(RdmaTerms.fromBytes(attached.rdma()).address().getAddress());
    try {
      domain = listener.newDomain(mapped.regions());
    } catch (RuntimeException e) {
      listener.close();
      throw e;
    }
  }

  @Override
  public Verbs open() {
    // It connects at its first atomic, so a session that only reads does without the port.
    return queues.keep(domain.loopback(timeout, onDevice));
  }

  @Override
  public String lackForWrites() {
    return listener.portIsUp()
        ? ""
        : "writes need the RDMA device %s, whose port is down. Check the link."
            .formatted(listener.deviceName());
  }

  @Override
  public Verbs mapping() {
    return mapped.mapping();
  }

  @Override
  public boolean outliveNode() {
    return mapped.outliveNode();
  }

  @Override
  public void close() {
    queues.close();
    // No atomic may still be on its way when the lease goes.
    listener.close();
    mapped.close();
  }
}

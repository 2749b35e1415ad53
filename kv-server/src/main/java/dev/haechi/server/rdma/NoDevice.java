package dev.haechi.server.rdma;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Transport;
import dev.haechi.server.NodeException;

/** A node that offers no rdma, where the processor's atomics are all there is. */
record NoDevice(String lack) implements RemoteAccess {
  @Override
  public KeyspaceAtomics atomics(String keyspace, Regions regions) {
    return KeyspaceAtomics.ofProcessor(regions);
  }

  @Override
  public long trustNs() {
    return 0;
  }

  @Override
  public Verbs tokenVerbs(Regions regions) {
    return new SharedMemoryVerbs(regions);
  }

  @Override
  public Admission admit(Transport transport, Regions regions) {
    if (transport == Transport.RDMA) {
      throw new NodeException(lack);
    }
    return new LocalAdmission(new byte[0], lack);
  }

  @Override
  public void close() {}
}

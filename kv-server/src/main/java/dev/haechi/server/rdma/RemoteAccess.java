package dev.haechi.server.rdma;

import dev.haechi.config.NodeConfig;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.protocol.Transport;
import dev.haechi.server.folder.NodeFolder;

/** What an RDMA device, or the lack of one, means for a node. Any thread may use it. */
public interface RemoteAccess extends AutoCloseable {
  /** Starts serving rdma if the configuration and the host allow it. */
  static RemoteAccess open(NodeConfig config, NodeFolder folder) {
    return DeviceChoice.open(config, folder, RdmaHost.system());
  }

  /** Why the node offers no rdma, with the remedy; empty if it does. */
  String lack();

  /** For a keyspace that is being opened. The caller closes it with the keyspace. */
  KeyspaceAtomics atomics(String keyspace, Regions regions);

  /** A time within which no tag can come round again; 0 if nobody reads through a device. */
  long trustNs();

  /** A coherent queue on the token pages, for the engines of one of the node's own threads. */
  Verbs tokenVerbs(Regions regions);

  /**
   * Lets a session of any transport in, on the store agent's thread.
   *
   * @param regions those that the tenant may reach; the same object for all of its sessions
   */
  Admission admit(Transport transport, Regions regions);

  @Override
  void close();

  /** One session's access through the device. One thread at a time uses it. */
  interface Admission extends AutoCloseable {
    /** What the client is told when it attaches. */
    byte[] terms();

    /** The answer to the session's {@code rdma} call. */
    byte[] answer(byte[] request);

    /** Once this returns, no verb of the session takes effect. */
    @Override
    void close();
  }
}

package dev.haechi.server.rdma;

import dev.haechi.config.NodeConfig;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.fabric.rdma.SoftRoce;
import dev.haechi.protocol.QosMode;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.NodeFolder;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Decides whether a node serves rdma. Native code loads only once all else allows it. */
public final class DeviceChoice {
  private static final System.Logger LOG = System.getLogger(DeviceChoice.class.getName());

  private DeviceChoice() {}

  static RemoteAccess open(NodeConfig config, NodeFolder folder, RdmaHost host) {
    if (config.tls() != null) {
      return new NoDevice(
          "the node speaks TLS, and so serves no rdma, which is not encrypted. Use transport=shm or tcp.");
    }
    String netdev = config.softRoce();
    if (!config.rdma()) {
      return none(folder, "the node has rdma = \"off\". Use transport=shm or tcp.");
    }
    if (netdev == null && !host.hasDevice()) {
      return none(
          folder,
          "the node's host has no RDMA device. Run `haechi soft-roce up NETDEV` there and restart"
              + " the node, or use transport=tcp.");
    }
    RdmaListener listener;
    try {
      listener = listen(config, folder.path(), host);
    } catch (FabricException | IllegalArgumentException | NodeException e) {
      if (netdev != null) {
        throw new NodeException("soft_roce is set, but " + e.getMessage());
      }
      if (!config.listen().isLoopback()) {
        LOG.log(Level.WARNING, "rdma is not served: {0}", e.getMessage());
      }
      return none(folder, "on the node, " + e.getMessage());
    }
    try {
      return serve(config, folder, listener);
    } catch (RuntimeException e) {
      listener.close();
      throw e;
    }
  }

  private static RemoteAccess none(NodeFolder folder, String lack) {
    AtomicsRecord.takeOver(folder, "", false);
    return new NoDevice(lack);
  }

  private static RemoteAccess serve(NodeConfig config, NodeFolder folder, RdmaListener listener) {
    String device = listener.atomicsAreGlobal() ? "" : listener.deviceName();
    AtomicsRecord record = AtomicsRecord.takeOver(folder, device, config.qos() == QosMode.PAPER);
    if (record.isFixed()) {
      LOG.log(
          Level.WARNING,
          "{0} has no global atomics, and with qos = \"paper\" all clients share one pool of tokens,"
              + " so every shm and tcp write goes through the device. If no client uses rdma, set"
              + " rdma = \"off\"",
          device);
    }
    return new DeviceAccess(listener, record);
  }

  private static RdmaListener listen(NodeConfig config, Path folder, RdmaHost host) {
    if (isOutOfReach(config, host)) {
      throw new NodeException(
          "RDMA cannot use the loopback address. Set listen to the address of a device.");
    }
    // Once it serves rdma, a node that cannot pin a new segment fails its other clients too.
    host.requireUnlimitedLocking("a node that serves rdma");
    requireMemory(folder);
    String netdev = config.softRoce();
    if (netdev != null && !host.hasDevice()) {
      LOG.log(Level.INFO, "added the soft-RoCE device {0}", new SoftRoce(host).up(netdev));
    }
    RdmaListener listener = bind(config);
    LOG.log(
        Level.INFO,
        "serving rdma on {0} at {1}",
        listener.deviceName(),
        listener.address().getHostString());
    if (!listener.portIsUp()) {
      LOG.log(Level.WARNING, "its port is down, so rdma clients cannot connect until it is up");
    }
    return listener;
  }

  /** Whether a node listens on loopback, where RDMA finds no route. */
  public static boolean isOutOfReach(NodeConfig config, RdmaHost host) {
    return config.listen().isLoopback()
        && !host.addresses().contains(config.listen().resolve().getAddress());
  }

  /** Listens on the device that a node of this configuration uses. */
  public static RdmaListener bind(NodeConfig config) {
    String advertised = config.advertise();
    InetAddress known =
        advertised == null ? null : new InetSocketAddress(advertised, 0).getAddress();
    return RdmaListener.bind(
        config.listen().resolve().getAddress(), known == null ? List.of() : List.of(known));
  }

  // Writeback does not see a device's writes, and Linux 6.5 and later refuse to pin such pages.
  private static void requireMemory(Path folder) {
    String type;
    try {
      type = Files.getFileStore(folder).type();
    } catch (IOException e) {
      type = "an unknown file system";
    }
    if (!type.equals("tmpfs")) {
      throw new NodeException(
          "rdma needs the node's folder on tmpfs, and %s is on %s. Set dir to a folder in /dev/shm."
              .formatted(folder, type));
    }
  }
}

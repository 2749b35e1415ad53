package dev.haechi.cli.rdma;

import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.config.HostPort;
import dev.haechi.config.NodeConfig;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.server.rdma.DeviceChoice;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Collectors;

/** The doctor's checks. None of them changes the host. */
final class Checkup {
  private static final long ENOUGH_ROOM_BYTES = 16L << 20;

  private final RdmaHost host;

  Checkup(RdmaHost host) {
    this.host = host;
  }

  Finding jdk() {
    String seen = "Java " + Runtime.version().feature() + " at " + System.getProperty("java.home");
    return "32".equals(System.getProperty("sun.arch.data.model"))
        ? new Finding("jdk", seen + ", 32-bit", "run `apt-get install default-jdk-headless:amd64`")
        : Finding.fine("jdk", seen);
  }

  Finding folder(Path folder) {
    Path existing = folder.toAbsolutePath();
    while (!Files.exists(existing) && existing.getParent() != null) {
      existing = existing.getParent();
    }
    if (!Files.isDirectory(existing) || !Files.isWritable(existing)) {
      return new Finding(
          "data folder",
          existing + " is not a folder that this user can write",
          "choose another with `haechi serve --dir DIR`");
    }
    try {
      FileStore store = Files.getFileStore(existing);
      return room(folder, existing, store.type(), store.getUsableSpace());
    } catch (IOException e) {
      return new Finding(
          "data folder",
          "cannot examine " + existing + ": " + e.getMessage(),
          "choose another with `haechi serve --dir DIR`");
    }
  }

  static Finding room(Path folder, Path existing, String fileSystem, long freeBytes) {
    long wholeMib = freeBytes >> 20 << 20;
    String seen = "%s has %s free on %s".formatted(folder, formatSize(wholeMib), fileSystem);
    if (freeBytes >= ENOUGH_ROOM_BYTES) {
      return Finding.fine(
          "data folder", fileSystem.equals("tmpfs") ? seen : seen + " (rdma needs tmpfs)");
    }
    return new Finding(
        "data folder",
        seen,
        fileSystem.equals("tmpfs") && existing.startsWith("/dev/shm")
            ? "run `mount -o remount,size=4G /dev/shm` (Docker: --shm-size=4g)"
            : "free some room, or choose another folder with `haechi serve --dir DIR`");
  }

  Finding libraries() {
    try {
      RdmaHost.loadLibraries();
    } catch (FabricException e) {
      return lack("libraries", e);
    }
    return host.hasDrivers()
        ? Finding.fine("libraries", "libibverbs and librdmacm load")
        : new Finding("libraries", "libibverbs has no device drivers", RdmaHost.LIBRARY_REMEDY);
  }

  Finding devices() {
    List<RdmaHost.Device> devices = host.devices();
    if (devices.isEmpty()) {
      String netdev = host.defaultNetdev().orElse("NETDEV");
      return new Finding("devices", "none", "run `haechi soft-roce up " + netdev + "` as root");
    }
    String seen = devices.stream().map(Checkup::describe).collect(Collectors.joining(", "));
    if (devices.stream().noneMatch(RdmaHost.Device::active)) {
      String netdev = devices.get(0).netdev().orElse("NETDEV");
      return new Finding(
          "devices", seen, "run `ip link set " + netdev + " up`, and check the cable");
    }
    if (!host.hasConnectionManager()) {
      return new Finding(
          "devices",
          seen + ", but no usable /dev/infiniband/rdma_cm",
          "run `modprobe rdma_ucm && chmod a+rw /dev/infiniband/{rdma_cm,uverbs*}`"
              + " (Docker: --device /dev/infiniband)");
    }
    return Finding.fine("devices", seen);
  }

  private static String describe(RdmaHost.Device device) {
    return device.name()
        + device.netdev().map(netdev -> " (soft-RoCE on " + netdev + ")").orElse("")
        + (device.active() ? "" : " is down");
  }

  Finding lockedMemory() {
    OptionalLong limit = host.lockedMemoryLimit();
    if (limit.isEmpty()) {
      return Finding.fine("locked memory", "unlimited");
    }
    String seen = formatSize(limit.getAsLong()) + "; a node that serves rdma needs unlimited";
    return new Finding("locked memory", seen, RdmaHost.MEMLOCK_REMEDY);
  }

  /** Connects the device that a node would use to itself, and has it add to a word. */
  Finding selfTest(NodeConfig node) {
    ByteBuffer word = ByteBuffer.allocateDirect(2 * Long.BYTES).alignedSlice(Long.BYTES);
    try (RdmaListener listener = DeviceChoice.bind(asIfReachable(node));
        Verbs verbs =
            listener.newDomain(new Regions(region -> word)).loopback(Duration.ofSeconds(5))) {
      verbs.fetchAndAdd(0, 1);
      verbs.await();
      String where = listener.deviceName() + " at " + listener.address().getHostString();
      if (verbs.getLong(verbs.read(0, Long.BYTES)) != 1) {
        return new Finding(
            "self-test", where + " adds in another byte order", "use soft-RoCE or transport=tcp");
      }
      return Finding.fine(
          "self-test",
          where
              + " works; "
              + (listener.atomicsAreGlobal()
                  ? "its atomics are global"
                  : "while a keyspace has rdma clients, its local writes go through the device"));
    } catch (FabricException e) {
      return lack("self-test", e);
    }
  }

  /** A node on loopback serves no rdma, so the test shows what one on every address would use. */
  private NodeConfig asIfReachable(NodeConfig node) {
    return DeviceChoice.isOutOfReach(node, host)
        ? node.withListen(HostPort.parse("0.0.0.0:0"))
        : node;
  }

  /** The fabric's messages are a sentence of cause and then the remedy. */
  private static Finding lack(String subject, FabricException failure) {
    String[] parts = String.valueOf(failure.getMessage()).split("\\. ", 2);
    return new Finding(subject, parts[0], parts.length > 1 ? parts[1] : "use transport=tcp");
  }
}

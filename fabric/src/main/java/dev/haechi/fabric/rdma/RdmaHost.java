package dev.haechi.fabric.rdma;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.rdma.provider.Libraries;
import dev.haechi.fabric.rdma.provider.SystemProvider;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a host offers for RDMA, read from /sys and /proc. Only {@link #loadLibraries} loads native
 * code. A subclass stands in for hardware in tests.
 */
public class RdmaHost {
  /** How to lift the limit on locked memory. */
  public static final String MEMLOCK_REMEDY =
      "run `ulimit -l unlimited` first (systemd: LimitMEMLOCK=infinity;"
          + " Docker: --ulimit memlock=-1)";

  /** How to get the libraries. */
  public static final String LIBRARY_REMEDY =
      "run `apt-get install libibverbs1 ibverbs-providers librdmacm1`"
          + " (Red Hat: `dnf install libibverbs librdmacm`)";

  private static final String MEMLOCK_ROW = "Max locked memory";

  private static final int CAP_IPC_LOCK = 14;

  private static volatile RdmaHost system = new RdmaHost(Path.of("/"));

  private final Path root;
  private @Nullable SystemProvider provider;

  /**
   * One device.
   *
   * @param netdev the interface that a soft-RoCE device sits on; empty for hardware
   * @param active whether any of its ports is up
   */
  public record Device(String name, Optional<String> netdev, boolean active) {}

  /** The host whose /sys and /proc are under a folder. */
  public RdmaHost(Path root) {
    this.root = root;
  }

  public static RdmaHost system() {
    return system;
  }

  /** Makes this the host of every later connection in this JVM. Returns the one it replaces. */
  public final synchronized RdmaHost becomeSystem() {
    RdmaHost before = system;
    system = this;
    provider = null;
    return before;
  }

  public boolean hasDevice() {
    return !children(root.resolve("sys/class/infiniband")).isEmpty();
  }

  /** Fails with cause and remedy if there is no device. */
  public void requireDevice() {
    if (!hasDevice()) {
      throw new FabricException(
          FabricException.Kind.UNAVAILABLE,
          "this host has no RDMA device. Add one with `haechi soft-roce up NETDEV`,"
              + " or use transport=tcp.");
    }
  }

  public List<Device> devices() {
    return children(root.resolve("sys/class/infiniband")).stream().map(RdmaHost::device).toList();
  }

  private static Device device(Path folder) {
    boolean active =
        children(folder.resolve("ports")).stream()
            .flatMap(port -> lines(port.resolve("state")).stream())
            .anyMatch(state -> state.endsWith(" ACTIVE"));
    Optional<String> netdev = lines(folder.resolve("parent")).stream().findFirst();
    return new Device(folder.getFileName().toString(), netdev, active);
  }

  /** The names of the network interfaces. */
  public List<String> netdevs() {
    return children(root.resolve("sys/class/net")).stream()
        .map(folder -> folder.getFileName().toString())
        .toList();
  }

  /** The interface of the default route. */
  public Optional<String> defaultNetdev() {
    return lines(root.resolve("proc/net/route")).stream()
        .filter(route -> route.matches("\\S+\\s+0{8}\\s.*"))
        .map(route -> route.split("\\s", 2)[0])
        .findFirst();
  }

  /** The addresses that may have a device: that of the default route first, and IPv4 before v6. */
  public List<InetAddress> addresses() {
    String routed = defaultNetdev().orElse("");
    try {
      return NetworkInterface.networkInterfaces()
          .sorted(
              Comparator.comparing((NetworkInterface each) -> !each.getName().equals(routed))
                  .thenComparingInt(NetworkInterface::getIndex))
          .flatMap(NetworkInterface::inetAddresses)
          .filter(each -> !each.isLoopbackAddress() && !each.isLinkLocalAddress())
          .sorted(Comparator.comparing(each -> !(each instanceof Inet4Address)))
          .toList();
    } catch (SocketException none) {
      return List.of();
    }
  }

  /** Whether libibverbs has a driver for any kind of device. */
  public boolean hasDrivers() {
    return !children(root.resolve("etc/libibverbs.d")).isEmpty();
  }

  /** Whether this user may ask the kernel for connections. */
  public boolean hasConnectionManager() {
    return Files.isWritable(root.resolve("dev/infiniband/rdma_cm"));
  }

  boolean hasModule(String name) {
    return Files.exists(root.resolve("sys/module").resolve(name));
  }

  /** How many bytes this process may lock; empty if there is no limit. */
  public OptionalLong lockedMemoryLimit() {
    if (mayIgnoreLockLimit()) {
      return OptionalLong.empty();
    }
    return lines(root.resolve("proc/self/limits")).stream()
        .filter(line -> line.startsWith(MEMLOCK_ROW))
        .map(line -> line.substring(MEMLOCK_ROW.length()).trim().split(" ", 2)[0])
        .filter(soft -> soft.matches("\\d{1,18}"))
        .mapToLong(Long::parseLong)
        .findFirst();
  }

  /** Fails with cause and remedy if this process, which is {@code who}, has such a limit. */
  public void requireUnlimitedLocking(String who) {
    OptionalLong limit = lockedMemoryLimit();
    if (limit.isPresent()) {
      throw new FabricException(
          FabricException.Kind.UNAVAILABLE,
          "the locked-memory limit is %,d KiB, and %s locks its whole store. To lift it, %s."
              .formatted(limit.getAsLong() / 1024, who, MEMLOCK_REMEDY));
    }
  }

  // CAP_IPC_LOCK counts only outside a user namespace, where every user maps to itself.
  private boolean mayIgnoreLockLimit() {
    return lines(root.resolve("proc/self/uid_map")).stream()
            .allMatch(line -> line.endsWith(" 4294967295"))
        && lines(root.resolve("proc/self/status")).stream()
            .filter(line -> line.matches("CapEff:\\s+\\p{XDigit}{1,16}"))
            .mapToLong(
                line -> Long.parseUnsignedLong(line.substring("CapEff:".length()).trim(), 16))
            .anyMatch(capabilities -> (capabilities >>> CAP_IPC_LOCK & 1) != 0);
  }

  /** Loads libibverbs and librdmacm, and fails with cause and remedy if it cannot. */
  public static void loadLibraries() {
    system().provider();
  }

  protected Libraries libraries() throws IOException {
    return Libraries.system();
  }

  final synchronized SystemProvider provider() {
    if (provider == null) {
      provider = Failures.load(this);
    }
    return provider;
  }

  private static List<Path> children(Path folder) {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.sorted().toList();
    } catch (IOException absent) {
      return List.of();
    }
  }

  private static List<String> lines(Path file) {
    try {
      return Files.readAllLines(file);
    } catch (IOException absent) {
      return List.of();
    }
  }
}

package dev.haechi.fabric.rdma;

import dev.haechi.fabric.FabricException;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** Adds and removes the kernel's software RDMA device on a network interface. Needs root. */
public final class SoftRoce {
  private static final int TIMEOUT_SECONDS = 30;
  // The tools live in sbin, which the PATH of a service or of an ordinary user often lacks.
  private static final List<String> TOOL_FOLDERS =
      List.of("/usr/sbin", "/sbin", "/usr/bin", "/bin");

  private final RdmaHost host;

  public SoftRoce(RdmaHost host) {
    this.host = host;
  }

  /** The name of the soft-RoCE device on an interface. */
  public Optional<String> deviceOn(String netdev) {
    return host.devices().stream()
        .filter(device -> device.netdev().equals(Optional.of(netdev)))
        .map(RdmaHost.Device::name)
        .findFirst();
  }

  /**
   * Gives an interface a device unless it has one, and returns the device's name.
   *
   * @throws IllegalArgumentException if the host has no such interface
   */
  public String up(String netdev) {
    requireInterface(netdev);
    if (netdev.equals("lo")) {
      throw new IllegalArgumentException(
          "RDMA finds no route over lo. Name the interface by which clients reach this host.");
    }
    Optional<String> existing = deviceOn(netdev);
    if (existing.isPresent()) {
      return existing.get();
    }
    for (String module : List.of("rdma_rxe", "rdma_ucm")) {
      if (!host.hasModule(module)) {
        run(
            "Install the kernel's modules (Ubuntu: linux-modules-extra), or use transport=tcp.",
            "kmod",
            "modprobe",
            module);
      }
    }
    String name = "rxe_" + netdev;
    link("add", name, "type", "rxe", "netdev", netdev);
    return name;
  }

  /** Removes an interface's soft-RoCE device, and returns its name if there was one. */
  public Optional<String> down(String netdev) {
    requireInterface(netdev);
    Optional<String> device = deviceOn(netdev);
    device.ifPresent(name -> link("delete", name));
    return device;
  }

  private void requireInterface(String netdev) {
    if (!host.netdevs().contains(netdev)) {
      throw new IllegalArgumentException(
          "this host has no network interface \"%s\". It has: %s."
              .formatted(netdev.replaceAll("\\p{Cntrl}", "?"), String.join(", ", host.netdevs())));
    }
  }

  private static void link(String... arguments) {
    run(
        "See `dmesg` for the kernel's reason.",
        "iproute2",
        "rdma",
        Stream.concat(Stream.of("link"), Stream.of(arguments)).toArray(String[]::new));
  }

  private static void run(String remedy, String toolsPackage, String tool, String... arguments) {
    List<String> command = new ArrayList<>(List.of(find(tool, toolsPackage).toString()));
    command.addAll(List.of(arguments));
    String typed = "`" + tool + " " + String.join(" ", arguments) + "`";
    try {
      Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
      if (!process.waitFor(TIMEOUT_SECONDS, TimeUnit.SECONDS)) {
        process.destroyForcibly();
        throw Failures.unavailable(
            "%s did not end within %d s. %s".formatted(typed, TIMEOUT_SECONDS, remedy));
      }
      if (process.exitValue() != 0) {
        byte[] output = process.getInputStream().readAllBytes();
        String said = new String(output, StandardCharsets.UTF_8).strip().replace('\n', ' ');
        throw Failures.unavailable(
            "%s failed (%s). %s"
                .formatted(
                    typed, said, said.contains("not permitted") ? "Run it as root." : remedy));
      }
    } catch (IOException e) {
      throw new FabricException(
          FabricException.Kind.UNAVAILABLE, "cannot run " + typed + ": " + e.getMessage(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failures.unavailable("interrupted while " + typed + " ran");
    }
  }

  private static Path find(String tool, String toolsPackage) {
    return TOOL_FOLDERS.stream()
        .map(folder -> Path.of(folder, tool))
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow(
            () ->
                Failures.unavailable(
                    "soft-RoCE needs the `%s` tool. Run `apt-get install %s`."
                        .formatted(tool, toolsPackage)));
  }
}

package dev.haechi.fabric.rdma;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.FabricException.Kind;
import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.Device;
import dev.haechi.fabric.rdma.provider.ErrnoException;
import dev.haechi.fabric.rdma.provider.SystemProvider;
import java.io.IOException;
import java.util.OptionalLong;
import java.util.Set;

/** Turns what the libraries report into a cause and a remedy. */
final class Failures {
  private static final Set<String> KNOWN_LAYOUTS = Set.of("amd64", "aarch64");

  private Failures() {}

  /** The libraries, or the reason that this host cannot have them. */
  static SystemProvider load(RdmaHost host) {
    String system = System.getProperty("os.name");
    String processor = System.getProperty("os.arch");
    if (!"Linux".equals(system) || !KNOWN_LAYOUTS.contains(processor)) {
      throw unavailable(
          "rdma needs Linux on amd64 or aarch64, but this is %s on %s. Use transport=tcp."
              .formatted(system, processor));
    }
    try {
      SystemProvider provider = new SystemProvider(host.libraries());
      provider.install();
      return provider;
    } catch (IOException e) {
      String message = e.getMessage() + ". To install it, " + RdmaHost.LIBRARY_REMEDY + ".";
      throw new FabricException(Kind.UNAVAILABLE, message, e);
    } catch (IllegalStateException e) {
      throw new FabricException(Kind.UNAVAILABLE, e.getMessage() + ". Use transport=tcp.", e);
    } catch (LinkageError e) {
      throw new FabricException(
          Kind.UNAVAILABLE,
          "JNR-FFI cannot load its native part. Point -Djava.io.tmpdir at a writable folder that"
              + " is not mounted noexec.",
          e);
    }
  }

  /** Returns the device's capability, or says that it has none. */
  static int requireAtomics(Device device) throws IOException {
    int capability = device.atomicCapability();
    if (capability == Abi.ATOMIC_NONE) {
      throw unavailable(
          ("the RDMA device %s has no atomics, which every write needs. Use another device,"
                  + " soft-RoCE or transport=tcp.")
              .formatted(device.name()));
    }
    return capability;
  }

  /** A step that sets up a connection or pins memory failed. */
  static FabricException during(String step, IOException cause) {
    int errno = cause instanceof ErrnoException e ? e.errno() : 0;
    OptionalLong limit = RdmaHost.system().lockedMemoryLimit();
    String remedy = "Run `haechi doctor` to see what this host lacks.";
    if ((errno == Abi.ENOMEM || errno == Abi.EPERM) && limit.isPresent()) {
      remedy =
          "The locked-memory limit is %,d KiB. To lift it, %s."
              .formatted(limit.getAsLong() / 1024, RdmaHost.MEMLOCK_REMEDY);
    } else if (errno == Abi.EOPNOTSUPP) {
      remedy = "The device lacks reliable connections or remote access. Use transport=tcp.";
    } else if (errno == Abi.EFAULT) {
      remedy =
          "A device cannot pin a file on a disk. Keep the node's dir on a tmpfs, as in /dev/shm.";
    }
    return new FabricException(
        Kind.UNAVAILABLE, "cannot %s (%s). %s".formatted(step, cause.getMessage(), remedy), cause);
  }

  static FabricException pinning(int bytes, IOException cause) {
    return during("lock %,d KiB for RDMA".formatted((bytes + 1023) / 1024), cause);
  }

  static FabricException unavailable(String message) {
    return new FabricException(Kind.UNAVAILABLE, message);
  }
}

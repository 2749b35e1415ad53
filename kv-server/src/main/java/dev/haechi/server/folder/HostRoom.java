package dev.haechi.server.folder;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** How much memory a folder's file system, the host and this process's cgroups allow a node. */
public final class HostRoom {
  /** More than any host has, and safe to add to. */
  static final long UNLIMITED = 1L << 56;

  /** Left to the host's other programs. */
  private static final long HOST_RESERVE_BYTES = 128 << 20;

  /** What a JVM takes beside its heap: classes, compiled code, stacks and buffers. */
  private static final long JVM_BYTES = 64 << 20;

  /** A cgroup also pays for sockets and page tables. It keeps this, and a 64th of its limit. */
  private static final long KERNEL_BYTES = 16 << 20;

  private final File folder;
  private final Path root;
  private final long maxHeapBytes;
  private final List<Cgroup> cgroups;

  HostRoom(Path folder, Path root, long maxHeapBytes) {
    this.folder = folder.toFile();
    this.root = root;
    this.maxHeapBytes = maxHeapBytes;
    this.cgroups = Cgroup.ofThisProcess(root);
  }

  /** The room for a folder, or for one that would be made at this path. */
  public static HostRoom at(Path folder) {
    Path existing = folder.toAbsolutePath();
    while (!Files.exists(existing) && existing.getParent() != null) {
      existing = existing.getParent();
    }
    return new HostRoom(existing, Path.of("/"), Runtime.getRuntime().maxMemory());
  }

  /** What the folder could hold if no other program took any. */
  public long capacityBytes() {
    long bytes = Math.min(inFolder(folder.getTotalSpace()), onHost("MemTotal:"));
    for (Cgroup cgroup : cgroups) {
      long limit = cgroup.limitBytes();
      bytes = Math.min(bytes, limit - jvmBytes(limit) - kernelBytes(limit));
    }
    return Math.max(0, bytes);
  }

  /**
   * How much more the folder may take now; negative if it should give some back.
   *
   * @param essential whether it is for what a full store needs to go on, which may use the reserves
   */
  public long roomBytes(boolean essential) {
    long bytes = inFolder(folder.getUsableSpace());
    bytes = essential ? bytes : Math.min(bytes, onHost("MemAvailable:"));
    for (Cgroup cgroup : cgroups) {
      long limit = cgroup.limitBytes();
      if (limit < UNLIMITED) {
        // A cgroup is charged for a tmpfs's pages, and kills a process when it can free none.
        long jvmGrowth =
            Math.max(0, jvmBytes(limit) - kibibytes("proc/self/status", "RssAnon:", 0));
        long kept = essential ? kernelBytes(limit) / 2 : kernelBytes(limit) + jvmGrowth;
        bytes = Math.min(bytes, limit - cgroup.usedBytes() - kept);
      }
    }
    return bytes;
  }

  /** A tmpfs with no size reports none, and one may be larger than the host's memory. */
  private long inFolder(long bytes) {
    return folder.getTotalSpace() > 0 ? Math.min(bytes, UNLIMITED) : UNLIMITED;
  }

  private long onHost(String field) {
    return kibibytes("proc/meminfo", field, UNLIMITED) - HOST_RESERVE_BYTES;
  }

  /** A heap that may pass a quarter of the limit counts as it grows, and caches then give way. */
  private long jvmBytes(long limitBytes) {
    return Math.min(maxHeapBytes, limitBytes / 4) + JVM_BYTES;
  }

  private static long kernelBytes(long limitBytes) {
    return KERNEL_BYTES + limitBytes / 64;
  }

  private long kibibytes(String file, String field, long otherwiseBytes) {
    long value = Cgroup.field(Cgroup.lines(root.resolve(file)), field);
    return value < 0 ? otherwiseBytes : value << 10;
  }
}

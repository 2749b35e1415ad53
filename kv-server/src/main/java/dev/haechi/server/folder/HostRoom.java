package dev.haechi.server.folder;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Whether the host has room for more records. Some is kept back, so that a full store can still
 * take clients, rebuild its index and so go on with reads and deletes.
 */
final class HostRoom {
  private static final long FOLDER_RESERVE_BYTES = 2 << 20;
  private static final long MEMORY_RESERVE_BYTES = 128 << 20;
  private static final Path MEMINFO = Path.of("/proc/meminfo");

  private HostRoom() {}

  static boolean allows(Path folder, int bytes, boolean essential) throws IOException {
    long usable = folder.toFile().getUsableSpace();
    // A tmpfs with no size reports none, and one may be larger than the host's memory.
    boolean sized = folder.toFile().getTotalSpace() > 0;
    return (!sized || usable >= bytes + (essential ? 64 << 10 : FOLDER_RESERVE_BYTES))
        && (essential || availableMemory() >= bytes + MEMORY_RESERVE_BYTES);
  }

  private static long availableMemory() throws IOException {
    if (Files.isReadable(MEMINFO)) {
      for (String line : Files.readAllLines(MEMINFO)) {
        if (line.startsWith("MemAvailable:")) {
          return Long.parseLong(line.replaceAll("\\D", "")) << 10;
        }
      }
    }
    return Long.MAX_VALUE;
  }
}

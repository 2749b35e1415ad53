package dev.haechi.fabric;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Maps files as regions with the JDK alone. The collector unmaps what nothing refers to. */
public final class RegionFiles {
  /** The size of a huge page, where small ones have 4 KiB. */
  public static final int HUGE_PAGE_BYTES = 2 << 20;

  private static final int ALIGNMENT_ATTEMPTS = 4;

  /** Maps one file anew on each call. The mapping lasts while its buffer is reachable. */
  @FunctionalInterface
  public interface Mapper {
    ByteBuffer map() throws IOException;
  }

  private RegionFiles() {}

  /** The whole of a file, or null if there is none. */
  public static @Nullable ByteBuffer map(Path file, boolean writable) {
    // An interrupt would close the channel, and must not fail an operation that does not wait.
    boolean interrupted = Thread.interrupted();
    try (FileChannel channel =
        writable
            ? FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)
            : FileChannel.open(file, StandardOpenOption.READ)) {
      FileChannel.MapMode mode =
          writable ? FileChannel.MapMode.READ_WRITE : FileChannel.MapMode.READ_ONLY;
      long bytes = Math.min(channel.size(), Address.MAX_REGION_BYTES);
      return mapAligned(channel, () -> channel.map(mode, 0, bytes));
    } catch (NoSuchFileException e) {
      return null;
    } catch (ClosedByInterruptException e) {
      return map(file, writable);
    } catch (IOException e) {
      throw new FabricException(
          FabricException.Kind.UNAVAILABLE, "cannot map " + file + ": " + e, e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * The kernel maps a huge page whole only at an aligned address, and the JDK cannot ask for one.
   * But each mapping usually lands just below the last, so a spacer of the right length aligns the
   * next. What is discarded takes no memory. If this fails, the region merely has small pages.
   */
  public static ByteBuffer mapAligned(FileChannel channel, Mapper mapper) throws IOException {
    ByteBuffer region = mapper.map();
    int bytes = region.capacity();
    if (bytes < 2 * HUGE_PAGE_BYTES) {
      return region;
    }
    List<ByteBuffer> discarded = new ArrayList<>();
    try {
      for (int attempt = 0; attempt < ALIGNMENT_ATTEMPTS; attempt++) {
        int offset = region.alignmentOffset(0, HUGE_PAGE_BYTES);
        if (offset == 0) {
          break;
        }
        // Nearly as long as the region, so that it does not fall into some small gap instead.
        int spacer = bytes - Math.floorMod(2 * bytes - offset, HUGE_PAGE_BYTES);
        discarded.add(region);
        discarded.add(channel.map(FileChannel.MapMode.READ_ONLY, 0, spacer));
        region = mapper.map();
      }
      return region;
    } finally {
      // Unmapped early, they would leave a gap for the next mapping to fall into.
      Reference.reachabilityFence(discarded);
    }
  }
}

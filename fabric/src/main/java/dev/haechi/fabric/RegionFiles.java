package dev.haechi.fabric;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;

/** Maps files as regions with the JDK alone. The collector unmaps what nothing refers to. */
public final class RegionFiles {
  private RegionFiles() {}

  /** The whole of a file, or null if there is none. */
  public static @Nullable ByteBuffer map(Path file, boolean writable) {
    // An interrupt would close the channel, and must not fail an operation that does not wait.
    boolean interrupted = Thread.interrupted();
    try (FileChannel channel =
        writable
            ? FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)
            : FileChannel.open(file, StandardOpenOption.READ)) {
      return channel.map(
          writable ? FileChannel.MapMode.READ_WRITE : FileChannel.MapMode.READ_ONLY,
          0,
          Math.min(channel.size(), Address.MAX_REGION_BYTES));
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
}

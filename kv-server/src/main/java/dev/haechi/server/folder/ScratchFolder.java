package dev.haechi.server.folder;

import dev.haechi.protocol.control.FolderLayout;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * Disposes of the folder of a node that ran in this process. Only the collector unmaps files, and
 * until it does, deleting them frees nothing, and on Windows is refused.
 */
public final class ScratchFolder {
  private static final System.Logger LOG = System.getLogger(ScratchFolder.class.getName());
  private static final long PAUSE_NS = TimeUnit.MILLISECONDS.toNanos(2);
  private static final int PAUSES_FOR_CLIENTS = 500;
  private static final int COLLECTIONS = 3;

  private ScratchFolder() {}

  /** Removes the folder of a stopped node whose clients were dismissed, and frees its memory. */
  public static void discard(Path folder) {
    try (Stream<Path> walk = Files.walk(folder)) {
      List<Path> files = walk.filter(Files::isRegularFile).toList();
      if (awaitClients(files)) {
        for (Path file : files) {
          hollow(file);
        }
      }
    } catch (IOException | UncheckedIOException e) {
      LOG.log(Level.DEBUG, "the memory of " + folder + " is left to the collector", e);
    }
    for (int attempt = 0; !delete(folder, attempt == COLLECTIONS); attempt++) {
      System.gc();
      LockSupport.parkNanos(25 * PAUSE_NS);
    }
  }

  /** Whether every shm client has let go in time. One that still writes must keep its pages. */
  private static boolean awaitClients(List<Path> files) {
    List<Path> leases =
        files.stream()
            .filter(file -> file.getFileName().toString().startsWith(FolderLayout.LEASE_PREFIX))
            .toList();
    for (int pause = 0; pause < PAUSES_FOR_CLIENTS; pause++) {
      if (leases.stream().noneMatch(LeaseFile::isHeld)) {
        return true;
      }
      LockSupport.parkNanos(PAUSE_NS);
    }
    return false;
  }

  /** Frees a file's pages. It gets its length back, or a late reader would get a fault. */
  private static void hollow(Path file) throws IOException {
    try (RandomAccessFile open = new RandomAccessFile(file.toFile(), "rw")) {
      long bytes = open.length();
      open.setLength(0);
      open.setLength(bytes);
    }
  }

  private static boolean delete(Path folder, boolean lastTry) {
    try {
      PrivateFiles.deleteTree(folder);
      return true;
    } catch (UncheckedIOException e) {
      LOG.log(lastTry ? Level.WARNING : Level.DEBUG, "cannot remove " + folder, e);
      return lastTry;
    }
  }
}

package dev.haechi.client.internal.direct;

import dev.haechi.protocol.control.FolderLayout;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A locked file in the node's folder. The kernel drops the lock when this process dies, and at no
 * other time, so it tells the node when the session's memory is safe to reuse.
 */
public final class Lease implements AutoCloseable {
  private final Path file;
  private final FileChannel channel;

  private Lease(Path file, FileChannel channel) {
    this.file = file;
    this.channel = channel;
  }

  public static Lease take(Path folder) throws IOException {
    String name =
        FolderLayout.LEASE_PREFIX
            + Long.toHexString(ThreadLocalRandom.current().nextLong() ^ System.nanoTime());
    Path file = folder.resolve(FolderLayout.RUN).resolve(name);
    Lease lease =
        new Lease(
            file, FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE));
    try {
      // The folder keeps others out. The node must get in even if this client is root.
      if (file.getFileSystem().supportedFileAttributeViews().contains("posix")) {
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-rw-rw-"));
      }
      if (lease.channel.tryLock() == null) {
        throw new IOException("another process locked " + file);
      }
      return lease;
    } catch (IOException | UnsupportedOperationException e) {
      lease.close();
      throw new IOException(e.getMessage(), e);
    }
  }

  public String name() {
    return file.getFileName().toString();
  }

  @Override
  public void close() {
    try {
      channel.close();
      // A node that accepted the lease has moved it, and removes it itself.
      Files.deleteIfExists(file);
    } catch (IOException e) {
      System.getLogger(Lease.class.getName()).log(System.Logger.Level.DEBUG, "close failed", e);
    }
  }
}

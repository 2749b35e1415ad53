package dev.haechi.server.folder;

import dev.haechi.protocol.control.FolderLayout;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/**
 * The node's end of a file that an shm client keeps locked. The kernel drops the lock only when the
 * client lets go or dies, so a client that is merely paused never loses its blocks. The file stays
 * open here, because closing it would also drop the lock of a client in this same process.
 */
public final class LeaseFile implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(LeaseFile.class.getName());

  private final FileChannel channel;
  private Path path;

  private LeaseFile(Path path) throws IOException {
    this.path = path;
    this.channel = FileChannel.open(path, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS);
  }

  /** The lease that a client offers by name, if it is there and locked. */
  public static Optional<LeaseFile> offered(NodeFolder node, String name) {
    return name.matches(FolderLayout.LEASE_PREFIX + "[0-9a-f]{1,16}")
        ? ifHeld(node.path().resolve(FolderLayout.RUN).resolve(name))
        : Optional.empty();
  }

  /** A holder's lease from before a restart, if it is still locked. Otherwise the file goes. */
  public static Optional<LeaseFile> ifHeld(Path path) {
    if (!Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
      return Optional.empty();
    }
    try {
      LeaseFile lease = new LeaseFile(path);
      if (lease.isHeld()) {
        return Optional.of(lease);
      }
      lease.delete();
      return Optional.empty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Whether a lease is locked. It is for an offline look, and changes nothing. */
  static boolean isHeld(Path path) {
    try (LeaseFile lease = new LeaseFile(path)) {
      return lease.isHeld();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void moveTo(Path target) throws IOException {
    Files.move(path, target, StandardCopyOption.ATOMIC_MOVE);
    path = target;
  }

  /** In doubt, it is held. */
  public boolean isHeld() {
    try (FileLock lock = channel.tryLock()) {
      return lock == null;
    } catch (OverlappingFileLockException | IOException e) {
      return true;
    }
  }

  public void delete() {
    close();
    PrivateFiles.deleteTree(path);
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      LOG.log(System.Logger.Level.DEBUG, "close failed", e);
    }
  }
}

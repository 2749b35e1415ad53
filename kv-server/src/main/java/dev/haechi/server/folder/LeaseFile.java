package dev.haechi.server.folder;

import dev.haechi.protocol.control.FolderLayout;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The node's end of a file that an shm client keeps locked. The kernel drops the lock only when the
 * client lets go or dies, so a client that is merely paused never loses its blocks. The file stays
 * open here, because closing it would also drop the lock of a client in this same process.
 */
public final class LeaseFile implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(LeaseFile.class.getName());

  /** Leases that nobody needs any more, but which a client in this process still locks. */
  private static final List<LeaseFile> LINGERING = new ArrayList<>();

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

  /** Notes, also for the node's next run, that its client does not write, and how it reads. */
  public void markReadOnly(boolean underReadLease) throws IOException {
    channel.write(ByteBuffer.allocate(underReadLease ? 2 : 1), 0);
  }

  /** In doubt, its client does not. */
  public boolean readsUnderLease() {
    return path.toFile().length() > 1;
  }

  /** In doubt, it is not. */
  public boolean isReadOnly() {
    return path.toFile().length() > 0;
  }

  /** The process that holds it, if the kernel shows that to this one. */
  public OptionalLong process() {
    try {
      long device = (Long) Files.getAttribute(path, "unix:dev");
      String file =
          "%02x:%02x:%s"
              .formatted(
                  device >> 8 & 0xfff,
                  (device & 0xff) | (device >> 12 & 0xfff00),
                  Files.getAttribute(path, "unix:ino"));
      Matcher lock =
          Pattern.compile(" ([1-9][0-9]*) " + file + " ")
              .matcher(Files.readString(Path.of("/proc/locks")));
      return lock.find() ? OptionalLong.of(Long.parseLong(lock.group(1))) : OptionalLong.empty();
    } catch (IOException | UnsupportedOperationException e) {
      return OptionalLong.empty();
    }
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
    closeNow();
    PrivateFiles.deleteTree(path);
  }

  /** A lease that this process locks stays open, until a later call finds it unlocked. */
  @Override
  public void close() {
    synchronized (LINGERING) {
      LINGERING.add(this);
      LINGERING.removeIf(LeaseFile::closeUnlessLockedHere);
    }
  }

  private boolean closeUnlessLockedHere() {
    try {
      // Closing releases it.
      channel.tryLock();
    } catch (OverlappingFileLockException e) {
      return false;
    } catch (IOException e) {
      LOG.log(System.Logger.Level.DEBUG, "cannot try the lock", e);
    }
    closeNow();
    return true;
  }

  private void closeNow() {
    try {
      channel.close();
    } catch (IOException e) {
      LOG.log(System.Logger.Level.DEBUG, "close failed", e);
    }
  }
}

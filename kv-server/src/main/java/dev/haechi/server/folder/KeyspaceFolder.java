package dev.haechi.server.folder;

import dev.haechi.fabric.HugePages;
import dev.haechi.fabric.Madvise;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.store.SegmentLayout;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The folder of one keyspace. Its own name is random, so that a client of a deleted keyspace can
 * never map the segments of a later one; the keyspace's name is in a file that is written last.
 */
public record KeyspaceFolder(Path path, String name) {
  private static final String NAME_FILE = "keyspace";
  private static final String KIND = "haechi-keyspace";

  /** An empty folder, which a restart removes unless it is {@linkplain #commit committed}. */
  public static KeyspaceFolder create(NodeFolder node, String name) throws IOException {
    String id = HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
    Path path = node.path().resolve(FolderLayout.KEYSPACES).resolve(id);
    PrivateFiles.createFolder(path);
    return new KeyspaceFolder(path, name);
  }

  static Optional<KeyspaceFolder> read(Path path) {
    Path file = path.resolve(NAME_FILE);
    try {
      return Files.exists(file)
          ? Optional.of(new KeyspaceFolder(path, Manifest.read(file, KIND).value()))
          : Optional.empty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void commit() throws IOException {
    new Manifest(KIND, name).write(path.resolve(NAME_FILE));
  }

  Path nameFile() {
    return path.resolve(NAME_FILE);
  }

  public void delete() {
    PrivateFiles.deleteTree(path.resolve(NAME_FILE));
    PrivateFiles.deleteTree(path);
  }

  /** Whether an shm client has the segments mapped, as it may while the node is stopped. */
  public boolean hasLiveClient() {
    return PrivateFiles.list(path).stream()
        .filter(file -> file.getFileName().toString().startsWith(FolderLayout.LEASE_PREFIX))
        .anyMatch(LeaseFile::isHeld);
  }

  /** The folder's path within the node's. */
  public String relativePath() {
    return FolderLayout.KEYSPACES + "/" + path.getFileName();
  }

  /** A segment's memory, or null if there is no such segment. */
  public @Nullable ByteBuffer map(int segment, boolean writable) {
    return segment < SegmentLayout.MAX_SEGMENTS
        ? SegmentMappings.map(FolderLayout.segment(path, segment), writable)
        : null;
  }

  /** Makes a segment, or returns false if the host refuses. */
  public boolean addSegment(int segment, int bytes) {
    try {
      AtomicFile.allocate(FolderLayout.segment(path, segment), bytes);
      return true;
    } catch (IOException e) {
      return refused(e);
    }
  }

  /** Backs a part of a segment with zeros, or returns false if the host refuses. */
  public boolean fill(int segment, ByteBuffer mapping, int from, int bytes) {
    try (FileChannel channel =
        FileChannel.open(
            FolderLayout.segment(path, segment),
            StandardOpenOption.WRITE,
            LinkOption.NOFOLLOW_LINKS)) {
      if (SegmentMappings.MAY_USE_NATIVE_CODE) {
        HugePages.request(channel, mapping, from, bytes);
      }
      AtomicFile.zero(channel, from, bytes);
      return true;
    } catch (IOException e) {
      return refused(e);
    }
  }

  /** Why this process cannot {@link #punch}; null if it can try. */
  public static @Nullable String whyNoHoles() {
    if (!SegmentMappings.MAY_USE_NATIVE_CODE) {
      return "an embedded node uses the JDK alone, which cannot free a part of a file";
    }
    return Madvise.isOnLinux() ? null : "only Linux frees a part of a mapped file";
  }

  /** Gives a part of a segment back to the host, or returns false if the host refuses. */
  public static boolean punch(ByteBuffer mapping, int from, int bytes) {
    return Madvise.remove(mapping, from, bytes);
  }

  private boolean refused(IOException e) {
    System.getLogger(KeyspaceFolder.class.getName())
        .log(System.Logger.Level.WARNING, "cannot get memory in {0}: {1}", path, e);
    return false;
  }
}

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

  /** Removes a folder that was never committed. What it cannot, the next start does. */
  public void abandon() {
    try {
      // Listing it needs a file descriptor, and the lack of one may be why it is still empty.
      if (!path.toFile().delete()) {
        delete();
      }
    } catch (UncheckedIOException e) {
      System.getLogger(KeyspaceFolder.class.getName())
          .log(System.Logger.Level.DEBUG, "cannot remove " + path, e);
    }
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

  public void addSegment(int segment, int bytes) throws IOException {
    AtomicFile.allocate(FolderLayout.segment(path, segment), bytes);
  }

  /** Backs a part of a segment with zeros. */
  public void fill(int segment, ByteBuffer mapping, int from, int bytes) throws IOException {
    try (FileChannel channel =
        FileChannel.open(
            FolderLayout.segment(path, segment),
            StandardOpenOption.WRITE,
            LinkOption.NOFOLLOW_LINKS)) {
      if (SegmentMappings.MAY_USE_NATIVE_CODE) {
        HugePages.request(channel, mapping, from, bytes);
      }
      AtomicFile.zero(channel, from, bytes);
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
}

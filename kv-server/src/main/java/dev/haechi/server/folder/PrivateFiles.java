package dev.haechi.server.folder;

import dev.haechi.fabric.HugePages;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Files and folders that only their user can open, and that appear whole or not at all. */
public final class PrivateFiles {
  static final String UNFINISHED = ".part";

  private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(256 << 10);

  private PrivateFiles() {}

  public static void createFolder(Path folder) throws IOException {
    Files.createDirectories(
        folder, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
  }

  /** Opens a file to read and write, and creates it if need be. */
  public static FileChannel open(Path file) throws IOException {
    Set<OpenOption> options =
        Set.of(
            StandardOpenOption.CREATE,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            LinkOption.NOFOLLOW_LINKS);
    return FileChannel.open(
        file,
        options,
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
  }

  /** Creates or replaces a file in one step. */
  public static void write(Path file, byte[] content) throws IOException {
    replace(file, ByteBuffer.wrap(content), content.length, false);
  }

  /**
   * Creates a file of zeros. Writing them makes a full tmpfs fail here, and not under a mapping.
   */
  public static void allocate(Path file, int bytes) throws IOException {
    replace(file, ZEROS.duplicate(), bytes, SegmentMappings.MAY_USE_NATIVE_CODE);
  }

  /** What a folder holds, in order; nothing if there is no folder. */
  public static List<Path> list(Path folder) {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.sorted().toList();
    } catch (NoSuchFileException e) {
      return List.of();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static void deleteTree(Path path) {
    if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
      list(path).forEach(PrivateFiles::deleteTree);
    }
    try {
      Files.deleteIfExists(path);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void replace(Path file, ByteBuffer pattern, int bytes, boolean huge)
      throws IOException {
    Path part = file.resolveSibling(file.getFileName() + UNFINISHED);
    try {
      try (FileChannel channel = open(part)) {
        channel.truncate(0);
        if (huge) {
          HugePages.request(part, channel, bytes);
        }
        for (int written = 0; written < bytes; ) {
          int offset = written % pattern.capacity();
          int count = Math.min(pattern.capacity() - offset, bytes - written);
          written += channel.write(pattern.slice(offset, count));
        }
      }
      Files.move(part, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(part);
    }
  }
}

package dev.haechi.server.folder;

import static java.util.Objects.requireNonNull;

import dev.haechi.config.ConfigException;
import dev.haechi.fabric.HugePages;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;

/**
 * The next version of a file, private to its user. It takes the old one's place only once it is
 * whole; closing it before that leaves the old one as it is.
 */
public final class AtomicFile implements AutoCloseable {
  static final String UNFINISHED = ".part";
  private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(256 << 10);

  private final Path target;
  private final Path part;
  private final FileChannel channel;

  private AtomicFile(Path target, String infix) throws IOException {
    this.target = target;
    this.part = target.resolveSibling(target.getFileName() + infix + UNFINISHED);
    this.channel = PrivateFiles.open(part);
  }

  /** Creates or replaces a file that has no other writer. It is not synced to disk. */
  public static void write(Path file, byte[] content) throws IOException {
    fill(file, ByteBuffer.wrap(content), content.length, false);
  }

  /**
   * Likewise a file of zeros. Writing them makes a full tmpfs fail here, and not under a mapping.
   */
  public static void allocate(Path file, int bytes) throws IOException {
    fill(file, ZEROS.duplicate(), bytes, SegmentMappings.MAY_USE_NATIVE_CODE);
  }

  /** Writes zeros over a part of a file, which makes the file system find room for it. */
  static void zero(FileChannel channel, int from, int bytes) throws IOException {
    repeat(channel, ZEROS.duplicate(), from, bytes);
  }

  /** Starts an empty file beside the target, and removes those that killed writers left there. */
  public static AtomicFile begin(Path file) throws IOException {
    Path target = resolve(file);
    String name = target.getFileName().toString();
    Pattern parts = Pattern.compile(Pattern.quote(name) + "\\.\\p{XDigit}{8}\\.part");
    try (DirectoryStream<Path> left =
        Files.newDirectoryStream(
            folderOf(target), entry -> parts.matcher(entry.getFileName().toString()).matches())) {
      left.forEach(AtomicFile::deleteIfAbandoned);
    }
    String unique = HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextInt());
    AtomicFile next = new AtomicFile(target, "." + unique);
    try {
      next.channel.tryLock();
    } catch (IOException e) {
      next.close();
      throw e;
    }
    return next;
  }

  /** The real path of a file that can be replaced. A link stays, and a device is refused. */
  public static Path resolve(Path file) throws IOException {
    boolean exists = Files.exists(file);
    if (exists && !Files.isRegularFile(file)) {
      throw new ConfigException(file + " is not a regular file.\nName a file to write.");
    }
    Path target = exists ? file.toRealPath() : file.toAbsolutePath();
    Path folder = folderOf(target);
    if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
      throw new ConfigException(
          "cannot write %s: the folder %s %s.\nMend that, or choose another path."
              .formatted(
                  file, folder, Files.isDirectory(folder) ? "is not writable" : "does not exist"));
    }
    return target;
  }

  /** Appends, without a buffer. It needs no closing. */
  public OutputStream out() {
    return Channels.newOutputStream(channel);
  }

  /** Reads what was written, from its start. It needs no closing. */
  public InputStream readBack() throws IOException {
    return Channels.newInputStream(channel.position(0));
  }

  /** Waits until what was written so far is on disk. */
  public void sync() throws IOException {
    channel.force(true);
  }

  /** Puts the file in place, and on disk. */
  public void commit() throws IOException {
    sync();
    Files.move(part, target, StandardCopyOption.ATOMIC_MOVE);
    // Windows opens no folder.
    if (PrivateFiles.isPosix(target)) {
      try (FileChannel folder = FileChannel.open(folderOf(target))) {
        folder.force(true);
      }
    }
  }

  @Override
  public void close() throws IOException {
    try (channel) {
      Files.deleteIfExists(part);
    }
  }

  private static void fill(Path file, ByteBuffer pattern, int bytes, boolean huge)
      throws IOException {
    try (AtomicFile next = new AtomicFile(file, "")) {
      next.channel.truncate(0);
      if (huge) {
        HugePages.request(next.part, next.channel, bytes);
      }
      repeat(next.channel, pattern, 0, bytes);
      Files.move(next.part, file, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  private static void repeat(FileChannel channel, ByteBuffer pattern, int from, int bytes)
      throws IOException {
    for (int written = 0; written < bytes; ) {
      int offset = written % pattern.capacity();
      int count = Math.min(pattern.capacity() - offset, bytes - written);
      written += channel.write(pattern.slice(offset, count), (long) from + written);
    }
  }

  private static Path folderOf(Path file) {
    return requireNonNull(file.getParent());
  }

  private static void deleteIfAbandoned(Path part) {
    try (FileChannel other =
        FileChannel.open(part, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS)) {
      if (other.tryLock() != null) {
        Files.delete(part);
      }
    } catch (IOException | OverlappingFileLockException e) {
      System.getLogger(AtomicFile.class.getName()).log(Level.DEBUG, "left " + part + " alone", e);
    }
  }
}

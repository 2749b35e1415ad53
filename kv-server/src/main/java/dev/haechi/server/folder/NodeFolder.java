package dev.haechi.server.folder;

import dev.haechi.fabric.OsErrors;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A node's folder, locked against every other node for as long as this is open. */
public final class NodeFolder implements AutoCloseable {
  private static final String MANIFEST = "haechi";
  private static final String KIND = "haechi-folder";
  private static final String LOCK = "lock";
  private static final Set<String> HARMLESS =
      Set.of(LOCK, MANIFEST + AtomicFile.UNFINISHED, "lost+found");
  // Closing any channel of a file drops all of this process's locks on it, so none may be opened
  // twice.
  private static final Set<Path> LOCKED_HERE = ConcurrentHashMap.newKeySet();

  private final Path path;
  private final FileChannel lock;
  private final @Nullable Object lockIdentity;
  private final long seed;
  private final boolean created;

  private NodeFolder(Path path, FileChannel lock, long seed, boolean created) throws IOException {
    this.lockIdentity = identity(path.resolve(LOCK));
    this.path = path;
    this.lock = lock;
    this.seed = seed;
    this.created = created;
  }

  /**
   * Locks a folder for a node, and makes it one if it is empty or absent. A folder that is in use,
   * foreign or of another version is refused as it is.
   *
   * @param guessable whether the name is a default, which another user could have taken first
   * @param seed the hash seed for a new folder; empty for a random one
   */
  public static NodeFolder lock(Path given, boolean guessable, OptionalLong seed) {
    if (Files.exists(given) && !Files.isDirectory(given)) {
      throw new NodeException(
          Refusal.INVALID, given + " is a file, not a folder.\nChoose a folder with --dir.");
    }
    try {
      if (!Files.isDirectory(given)) {
        Path parent = given.toAbsolutePath().getParent();
        Files.createDirectories(parent == null ? given : parent);
        PrivateFiles.createFolder(given);
      }
      if (guessable) {
        requireOwn(given);
      }
      NodeFolder folder = acquire(given.toRealPath(), true, seed);
      try {
        folder.tidy();
      } catch (IOException | RuntimeException e) {
        folder.close();
        throw e;
      }
      return folder;
    } catch (IOException e) {
      throw unusable(given, e);
    } catch (UncheckedIOException e) {
      throw unusable(given, Objects.requireNonNull(e.getCause()));
    }
  }

  /** Whether a node has ever used this folder. */
  public static boolean isOneAt(Path given) {
    return Files.isRegularFile(given.resolve(MANIFEST));
  }

  /** Locks the folder of a stopped node to look at it, and changes nothing in it. */
  public static NodeFolder inspect(Path given) {
    if (!isOneAt(given)) {
      throw new NodeException(Refusal.INVALID, given + " is not the folder of a node.");
    }
    try {
      return acquire(given.toRealPath(), false, OptionalLong.empty());
    } catch (IOException e) {
      throw unusable(given, e);
    }
  }

  public Path path() {
    return path;
  }

  public long seed() {
    return seed;
  }

  /** The manifest or the lock, if it is gone or no longer the file that was locked. */
  Optional<Path> missingFile() {
    Path lockFile = path.resolve(LOCK);
    try {
      if (!Objects.equals(identity(lockFile), lockIdentity)) {
        return Optional.of(lockFile);
      }
    } catch (IOException e) {
      return Optional.of(lockFile).filter(Files::notExists);
    }
    return Optional.of(path.resolve(MANIFEST)).filter(Files::notExists);
  }

  /** What the files beside the keyspaces take, in whole pages of 4 KiB. */
  public long smallFilesBytes() {
    return Stream.of(path, path.resolve(FolderLayout.RUN))
        .flatMap(folder -> Stream.ofNullable(folder.toFile().listFiles()).flatMap(Stream::of))
        .mapToLong(file -> (file.length() + 4095) & -4096)
        .sum();
  }

  /** The keyspaces that were completely made. */
  public List<KeyspaceFolder> keyspaces() {
    List<KeyspaceFolder> found = new ArrayList<>();
    for (Path folder : PrivateFiles.list(path.resolve(FolderLayout.KEYSPACES))) {
      KeyspaceFolder.read(folder).ifPresent(found::add);
    }
    return found;
  }

  @Override
  public void close() {
    try {
      lock.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      LOCKED_HERE.remove(path);
    }
  }

  private static NodeFolder acquire(Path path, boolean mayCreate, OptionalLong seed)
      throws IOException {
    Path manifest = path.resolve(MANIFEST);
    // The listing comes first: a node that is starting here writes the manifest before all else.
    List<Path> entries = PrivateFiles.list(path);
    if (Files.exists(manifest)) {
      Manifest.read(manifest, KIND);
    } else if (!entries.stream().allMatch(e -> HARMLESS.contains(e.getFileName().toString()))) {
      throw new NodeException(
          Refusal.INVALID,
          path + " holds files that are not Haechi's.\nChoose an empty or new folder with --dir.");
    }
    if (!LOCKED_HERE.add(path)) {
      throw inUse(path, mayCreate);
    }
    FileChannel lock = null;
    try {
      lock = PrivateFiles.open(path.resolve(LOCK));
      if (lock.tryLock() == null) {
        throw inUse(path, mayCreate);
      }
      boolean created = mayCreate && !Files.exists(manifest);
      if (created) {
        long chosen = seed.orElseGet(() -> new SecureRandom().nextLong());
        new Manifest(KIND, HexFormat.of().toHexDigits(chosen)).write(manifest);
      }
      return new NodeFolder(path, lock, seedIn(manifest), created);
    } catch (IOException | RuntimeException e) {
      if (lock != null) {
        lock.close();
      }
      LOCKED_HERE.remove(path);
      throw e;
    }
  }

  private static @Nullable Object identity(Path file) throws IOException {
    return Files.readAttributes(file, BasicFileAttributes.class).fileKey();
  }

  private static long seedIn(Path manifest) throws IOException {
    String digits = Manifest.read(manifest, KIND).value();
    if (!digits.matches("[0-9a-f]{16}")) {
      throw new NodeException(
          Refusal.INVALID, manifest + " is damaged.\nRestore the folder from a snapshot.");
    }
    return HexFormat.fromHexDigitsToLong(digits);
  }

  /** Removes what the last run left for itself alone, and keyspaces that were never finished. */
  private void tidy() throws IOException {
    List<Path> unfinished =
        new ArrayList<>(PrivateFiles.list(path.resolve(FolderLayout.KEYSPACES)));
    keyspaces().forEach(keyspace -> unfinished.remove(keyspace.path()));
    unfinished.forEach(PrivateFiles::deleteTree);
    PrivateFiles.list(path.resolve(FolderLayout.RUN)).forEach(PrivateFiles::deleteTree);
    PrivateFiles.createFolder(path.resolve(FolderLayout.RUN));
    PrivateFiles.createFolder(path.resolve(FolderLayout.KEYSPACES));
    // A folder with the sticky bit is shared on purpose, as the root of a tmpfs is.
    if (created
        && PrivateFiles.isPosix(path)
        && isOwn(path)
        && ((int) Files.getAttribute(path, "unix:mode") & 0x200) == 0) {
      Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rwx------"));
    }
  }

  private static void requireOwn(Path folder) throws IOException {
    if (Files.isSymbolicLink(folder) || !isOwn(folder)) {
      throw new NodeException(
          folder + " belongs to another user.\nRemove it, or choose another folder with --dir.");
    }
  }

  private static boolean isOwn(Path folder) throws IOException {
    Path self = Path.of("/proc/self");
    String owner = Files.getOwner(folder, LinkOption.NOFOLLOW_LINKS).getName();
    return owner.equals(
        Files.exists(self) ? Files.getOwner(self).getName() : System.getProperty("user.name"));
  }

  private static NodeException inUse(Path path, boolean toServe) {
    return new NodeException(
        toServe
            ? path
                + " is in use by another node.\nStop that node, or choose another folder with --dir."
            : path + " is in use by a running node.\nStop it first.");
  }

  private static NodeException unusable(Path folder, IOException e) {
    Optional<String> lack = OsErrors.lackingResource(e);
    if (lack.isPresent()) {
      return new NodeException("cannot use the folder %s: %s".formatted(folder, lack.get()));
    }
    String why =
        e instanceof AccessDeniedException
            ? "permission denied"
            : e instanceof FileSystemException known && known.getReason() != null
                ? known.getReason()
                : Objects.requireNonNullElse(e.getMessage(), e.toString());
    return new NodeException(
        "cannot use the folder %s: %s.\nChoose another with --dir.".formatted(folder, why));
  }
}

package dev.haechi.server.snapshot;

import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.config.ConfigException;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import dev.haechi.server.admin.TenantBook;
import dev.haechi.server.admin.TenantFile;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalLong;

/** Fills a node's folder from a snapshot. The whole file is checked before the folder changes. */
public final class Restore {
  private Restore() {}

  /** Is told how much of the file has been read. */
  @FunctionalInterface
  public interface Progress {
    void update(long doneBytes, long totalBytes);
  }

  /** Reads a whole file, and refuses it unless it is a sound snapshot. */
  public static Contents check(Path file, Progress progress) throws IOException {
    return read(file, new SnapshotReader.Visitor() {}, progress);
  }

  /**
   * Fills a folder that is absent, is empty, or was left half full by an earlier attempt.
   *
   * @param checked what {@link #check} found in the file
   */
  public static Contents into(Path dir, Path file, Contents checked, Progress progress)
      throws IOException {
    // Before the lock too, since taking it tidies the folder.
    requireEmpty(dir);
    try (NodeFolder folder = lock(dir)) {
      requireEmpty(dir);
      return fill(folder, file, checked, Origin.State.RESTORING, progress);
    }
  }

  /** Fills the folder of a node that is starting. */
  static Contents load(NodeFolder folder, Path file, Progress progress) throws IOException {
    return fill(folder, file, check(file, progress), Origin.State.LOADING, progress);
  }

  /** Whether no node has ever run on a folder. */
  static boolean isUnused(Path dir) {
    return !Files.exists(TenantFile.in(dir))
        && PrivateFiles.list(dir.resolve(FolderLayout.KEYSPACES)).isEmpty();
  }

  /** Refuses a folder that holds anything to lose. */
  public static void requireEmpty(Path dir) {
    if (Files.exists(dir) && !Files.isDirectory(dir)) {
      throw new ConfigException(dir + " is not a folder.\nChoose an empty or new one with --dir.");
    }
    if (!isUnused(dir) && Origin.stateOf(dir) == Origin.State.WHOLE) {
      throw new ConfigException(
          dir
              + " is not empty, and nothing was changed.\nChoose an empty or new folder with --dir.");
    }
  }

  private static NodeFolder lock(Path dir) {
    try {
      return NodeFolder.lock(dir, false, OptionalLong.empty());
    } catch (NodeException wrongFolder) {
      throw new ConfigException(wrongFolder.getMessage());
    }
  }

  private static Contents read(Path file, SnapshotReader.Visitor visitor, Progress progress)
      throws IOException {
    long size = Files.size(file);
    return SnapshotReader.read(file, visitor, bytes -> progress.update(bytes, size));
  }

  private static Contents fill(
      NodeFolder folder, Path file, Contents checked, Origin.State state, Progress progress)
      throws IOException {
    new Origin(checked.head().origin(), state).write(folder.path());
    deleteKeyspaces(folder);
    Contents loaded;
    try (KeyspaceFiller filler = new KeyspaceFiller(folder)) {
      loaded = read(file, filler, progress);
      filler.finishKeyspace();
    } catch (IOException | RuntimeException e) {
      deleteKeyspaces(folder);
      if (e instanceof NodeException refusal && refusal.reason() == Refusal.FULL) {
        throw new NodeException(
            Refusal.FULL,
            "%s has no room for the %s of keys and values in %s.\nChoose a larger --dir."
                .formatted(folder.path(), formatSize(checked.bytes()), file));
      }
      throw e;
    }
    TenantBook tenants = loaded.head().tenants();
    TenantFile.write(
        folder.path(), state == Origin.State.RESTORING ? tenants.asRestored() : tenants);
    new Origin(loaded.head().origin(), Origin.State.WHOLE).write(folder.path());
    return loaded;
  }

  private static void deleteKeyspaces(NodeFolder folder) {
    folder.keyspaces().forEach(KeyspaceFolder::delete);
  }
}

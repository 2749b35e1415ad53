package dev.haechi.server.snapshot;

import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.config.ConfigException;
import dev.haechi.server.folder.AtomicFile;
import dev.haechi.server.folder.NodeFolder;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A node's {@code snapshot_file}. The node loads it into an unused folder, and replaces it only if
 * its own data descends from it, so a node that started empty cannot destroy the last good copy.
 */
public final class SnapshotFile {
  private static final System.Logger LOG = System.getLogger(SnapshotFile.class.getName());
  private static final long LOG_EVERY_NS = TimeUnit.SECONDS.toNanos(5);

  /** So little is left for the last sync, which shows no progress, that a slow disk manages it. */
  private static final long SYNC_EVERY_BYTES = 256 << 20;

  private final Path file;
  private final NodeFolder folder;
  private final AtomicLong bytesWritten = new AtomicLong();
  private long loggedNs = System.nanoTime();

  public SnapshotFile(Path file, NodeFolder folder) {
    this.file = file;
    this.folder = folder;
  }

  /** Before the node starts: loads the file if the folder is unused, or its last load was cut. */
  public void loadIfNeeded() {
    try {
      AtomicFile.resolve(file);
      Origin.State state = Origin.stateOf(folder.path());
      boolean wanted =
          state == Origin.State.LOADING
              || (state == Origin.State.WHOLE && Restore.isUnused(folder.path()));
      if (wanted && !Files.notExists(file)) {
        Contents contents = Restore.load(folder, file, this::logProgress);
        LOG.log(Level.INFO, "loaded {0} from {1}", contents.describe(), file);
        contents
            .leftOut()
            .forEach((name, why) -> LOG.log(Level.WARNING, Contents.lacks(name, why)));
      }
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  long bytesWritten() {
    return bytesWritten.get();
  }

  Path path() {
    return file;
  }

  /** When the file's snapshot was begun; empty if there is no file. Refuses one not the node's. */
  Optional<Long> requireOwn() {
    if (Files.notExists(file)) {
      return Optional.empty();
    }
    SnapshotHead head;
    try {
      head = SnapshotReader.headOf(file);
    } catch (IOException e) {
      throw unreadable(e);
    } catch (ConfigException e) {
      throw new ConfigException(
          e.reason().lines().findFirst().orElse("")
              + "\nThe node will not overwrite it: move it away, or set another snapshot_file.");
    }
    if (head.origin() != Origin.of(folder)) {
      throw new ConfigException(
          ("%s is a snapshot of other data than that in %s, and the node will not overwrite it.\n"
                  + "Start on an empty folder to load it, or move it away.")
              .formatted(file, folder.path()));
    }
    return Optional.of(head.takenAtMs());
  }

  /**
   * Replaces the file. A keyspace that cannot be read keeps the records that the old file has for
   * it, so one damaged keyspace costs neither its own last copy nor the others' next.
   *
   * @return those keyspaces, each with the reason
   */
  Map<String, String> replace(SnapshotHead head, SnapshotSource source) throws IOException {
    boolean hasOld = requireOwn().isPresent();
    Map<String, String> unread = new TreeMap<>();
    try (AtomicFile next = AtomicFile.begin(file)) {
      SnapshotWriter.writeStart(next.out(), head);
      SnapshotWriter writer = new SnapshotWriter(new Counted(next));
      for (String keyspace : source.keyspaces()) {
        writer.copy(keyspace, source).ifPresent(reason -> unread.put(keyspace, reason));
      }
      if (hasOld && !unread.isEmpty()) {
        SnapshotReader.read(file, new CarryOver(unread.keySet(), writer), bytes -> {});
      }
      writer.end();
      next.commit();
    }
    return unread;
  }

  private void logProgress(long done, long total) {
    if (System.nanoTime() - loggedNs >= LOG_EVERY_NS) {
      loggedNs = System.nanoTime();
      LOG.log(Level.INFO, "reading {0}: {1} of {2}", file, formatSize(done), formatSize(total));
    }
  }

  private ConfigException unreadable(IOException e) {
    return new ConfigException("cannot read " + file + ": " + e + ".\nCheck snapshot_file.");
  }

  private final class Counted extends FilterOutputStream {
    private final AtomicFile target;

    Counted(AtomicFile target) {
      super(target.out());
      this.target = target;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      out.write(bytes, offset, length);
      if (bytesWritten.addAndGet(length) % SYNC_EVERY_BYTES < length) {
        target.sync();
      }
    }
  }

  private record CarryOver(Set<String> wanted, SnapshotWriter writer)
      implements SnapshotReader.Visitor {
    @Override
    public void keyspace(String name) throws IOException {
      if (wanted.contains(name)) {
        writer.begin(name);
      }
    }

    @Override
    public void records(String keyspace, byte[] payload) throws IOException {
      if (wanted.contains(keyspace)) {
        writer.addAll(payload);
      }
    }

    @Override
    public void abandon(String keyspace, String reason) throws IOException {
      if (wanted.contains(keyspace)) {
        writer.abandon(reason);
      }
    }
  }
}

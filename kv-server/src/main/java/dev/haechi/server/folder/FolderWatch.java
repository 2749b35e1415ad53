package dev.haechi.server.folder;

import dev.haechi.protocol.control.FolderLayout;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Notices that files which a restart would need are gone, as after systemd's {@code RemoveIPC} or a
 * cleaner of old files. Their memory stays mapped, so nothing else would show it.
 */
public final class FolderWatch {
  /** File times are coarse, so one this recent may hide a later change. */
  private static final long SETTLED_MS = 3000;

  private final NodeFolder node;
  private final Map<Path, Long> soundAtMs = new HashMap<>();

  public FolderWatch(NodeFolder node) {
    this.node = node;
  }

  /** The first of the node's own files that is gone, or is another node's by now. */
  public Optional<Path> missing() {
    return node.missingFile();
  }

  /** The first of a keyspace's files that is gone. It looks only if the folder has changed. */
  public Optional<Path> missing(KeyspaceFolder keyspace, int segments) {
    Path folder = keyspace.path();
    long changedMs = changedMs(folder);
    if (changedMs >= 0 && soundAtMs.getOrDefault(folder, -1L) == changedMs) {
      return Optional.empty();
    }
    Optional<Path> missing =
        Optional.of(keyspace.nameFile())
            .filter(Files::notExists)
            .or(
                () ->
                    IntStream.range(0, segments)
                        .mapToObj(segment -> FolderLayout.segment(folder, segment))
                        .filter(Files::notExists)
                        .findFirst());
    if (missing.isEmpty() && System.currentTimeMillis() - changedMs > SETTLED_MS) {
      soundAtMs.put(folder, changedMs);
    }
    return missing;
  }

  /** A keyspace was deleted on purpose. */
  public void forget(KeyspaceFolder keyspace) {
    soundAtMs.remove(keyspace.path());
  }

  private static long changedMs(Path folder) {
    try {
      return Files.getLastModifiedTime(folder).toMillis();
    } catch (IOException e) {
      return -1;
    }
  }
}

package dev.haechi.server.rdma;

import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.AtomicFile;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.folder.LeaseFile;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Remembers in a node's folder which keyspaces make their atomics through which device. A client
 * over shm outlives the node and goes on with the old kind, which a node with another kind could
 * undo. There is no file while no keyspace does.
 *
 * <pre>
 * haechi-atomics 1       haechi-atomics 2
 * DEVICE                 DEVICE
 * (every keyspace)       KEYSPACE, one on each line
 * </pre>
 */
final class AtomicsRecord {
  private static final String FILE = "device-atomics";
  private static final String EVERY = "haechi-atomics 1";
  private static final String SOME = "haechi-atomics 2";
  // Closing one would drop the lock of a client in this same process.
  private static final List<LeaseFile> FOUND_HELD = new CopyOnWriteArrayList<>();

  private final Path file;
  private final String device;
  private final boolean fixed;
  private final Set<String> keyspaces = new TreeSet<>();

  private AtomicsRecord(Path file, String device, boolean fixed) {
    this.file = file;
    this.device = device;
    this.fixed = fixed;
  }

  /**
   * Takes over from the last run.
   *
   * @param device the one whose atomics do not exclude the processor's; empty if there is none
   * @param fixed whether every keyspace must use it at all times
   * @throws NodeException if a client of the last run is still there and needs another kind
   */
  static AtomicsRecord takeOver(NodeFolder folder, String device, boolean fixed) {
    AtomicsRecord record =
        new AtomicsRecord(folder.path().resolve(FILE), device, fixed && !device.isEmpty());
    record.inherit(folder);
    return record;
  }

  private void inherit(NodeFolder folder) {
    List<String> lines = read();
    for (KeyspaceFolder keyspace : folder.keyspaces()) {
      boolean listed =
          !lines.isEmpty()
              && (lines.get(0).equals(EVERY)
                  || lines.subList(2, lines.size()).contains(keyspace.name()));
      String before = listed ? lines.get(1) : "";
      String now = listed || fixed ? device : "";
      if (!before.equals(now) && hasLiveClient(keyspace)) {
        throw new NodeException(
            ("shm clients of the last run still use the atomics of %s, and this node would use"
                    + " those of %s.\nClose those clients, or start the node as before.")
                .formatted(describe(before), describe(now)));
      }
      if (!now.isEmpty()) {
        keyspaces.add(keyspace.name());
      }
    }
    write(keyspaces);
  }

  boolean isFixed() {
    return fixed;
  }

  synchronized boolean onDevice(String keyspace) {
    return fixed || keyspaces.contains(keyspace);
  }

  /** Only while the keyspace has no shm client. If it fails, nothing has changed. */
  synchronized void set(String keyspace, boolean onDevice) {
    Set<String> changed = new TreeSet<>(keyspaces);
    if (onDevice ? changed.add(keyspace) : changed.remove(keyspace)) {
      write(changed);
      keyspaces.clear();
      keyspaces.addAll(changed);
    }
  }

  private List<String> read() {
    List<String> lines;
    try {
      lines = Files.exists(file) ? Files.readAllLines(file) : List.of();
    } catch (IOException e) {
      throw new NodeException("cannot read " + file + ": " + e.getMessage());
    }
    if (!lines.isEmpty() && (lines.size() < 2 || !List.of(EVERY, SOME).contains(lines.get(0)))) {
      throw new NodeException(
          file + " is damaged, or of a later release.\nClose every shm client, and remove it.");
    }
    return lines;
  }

  private void write(Set<String> onDevice) {
    String text =
        fixed ? EVERY + "\n" + device : SOME + "\n" + device + "\n" + String.join("\n", onDevice);
    try {
      if (fixed || !onDevice.isEmpty()) {
        AtomicFile.write(file, text.getBytes(StandardCharsets.UTF_8));
      } else {
        Files.deleteIfExists(file);
      }
    } catch (IOException e) {
      throw new NodeException("cannot update " + file + ": " + e.getMessage());
    }
  }

  private static boolean hasLiveClient(KeyspaceFolder keyspace) {
    return PrivateFiles.list(keyspace.path()).stream()
        .filter(path -> path.getFileName().toString().startsWith(FolderLayout.LEASE_PREFIX))
        .flatMap(path -> LeaseFile.ifHeld(path).stream())
        .anyMatch(FOUND_HELD::add);
  }

  private static String describe(String device) {
    return device.isEmpty() ? "the processor" : "the RDMA device " + device;
  }
}

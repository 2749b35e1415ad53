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
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Remembers in a node's folder which device, if any, makes its atomics. A client over shm outlives
 * the node and goes on with the old kind, which a node with another kind could undo.
 */
final class AtomicsRecord {
  private static final String FILE = "device-atomics";
  private static final String HEAD = "haechi-atomics 1\n";
  // Closing one would drop the lock of a client in this same process.
  private static final List<LeaseFile> FOUND_HELD = new CopyOnWriteArrayList<>();

  private AtomicsRecord() {}

  /**
   * Records a device, or with an empty name the processor.
   *
   * @throws NodeException if that is a change, and a client of the last run is still there
   */
  static void change(NodeFolder folder, String device) {
    Path file = folder.path().resolve(FILE);
    try {
      String before = Files.exists(file) ? Files.readString(file).replace(HEAD, "") : "";
      if (before.equals(device)) {
        return;
      }
      if (folder.keyspaces().stream().anyMatch(AtomicsRecord::hasLiveClient)) {
        throw new NodeException(
            ("shm clients of the last run still use the atomics of %s, and this node would use"
                    + " those of %s.\nClose those clients, or start the node as before.")
                .formatted(describe(before), describe(device)));
      }
      if (device.isEmpty()) {
        Files.delete(file);
      } else {
        AtomicFile.write(file, (HEAD + device).getBytes(StandardCharsets.UTF_8));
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

package dev.haechi.cluster.node;

import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.NodeState;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.server.folder.AtomicFile;
import dev.haechi.server.status.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** What a member keeps in its folder, and which lets it start while ZooKeeper is away. */
record ClusterFiles(Path folder) {
  private static final String STATE = "cluster.json";
  private static final String ROSTER = "cluster-tenants.json";

  Optional<NodeState> state() {
    Path file = folder.resolve(STATE);
    return Files.exists(file)
        ? Optional.of(
            Json.readDocument(read(file), NodeState.class, file.toString(), Topology.NEWEST_FORMAT))
        : Optional.empty();
  }

  void save(NodeState state) {
    Topology topology = state.topology();
    write(
        folder.resolve(STATE), Json.writeDocument(state, topology == null ? 1 : topology.format()));
  }

  byte[] storedRoster() {
    return read(folder.resolve(ROSTER));
  }

  void saveRoster(byte[] stored) {
    write(folder.resolve(ROSTER), stored);
  }

  private static byte[] read(Path file) {
    try {
      return Files.readAllBytes(file);
    } catch (IOException e) {
      throw new ClusterException(
          "cannot read " + file + ".\nCheck that it is there, and its owner.", e);
    }
  }

  private static void write(Path file, byte[] content) {
    try {
      AtomicFile.write(file, content);
    } catch (IOException e) {
      throw new ClusterException(
          "cannot write " + file + ": " + e.getMessage() + ".\nFree some room there.", e);
    }
  }
}

package dev.haechi.server.snapshot;

import dev.haechi.server.keyspaces.KeyspaceWalk;
import java.io.IOException;
import java.util.List;

/** Where a snapshot's records come from: one node, or all nodes of a cluster. */
public interface SnapshotSource {
  /** The keyspaces that may have records. */
  List<String> keyspaces();

  /**
   * Gives a sink the records of a keyspace. If a key comes twice, the later record counts.
   *
   * @throws RuntimeException if the keyspace cannot be read whole
   * @throws IOException only if the sink does
   */
  void forEach(String keyspace, KeyspaceWalk.Sink sink) throws IOException;
}

package dev.haechi.server.snapshot;

import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.qos.MonitorAgent;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** The records of one node, read as best-effort work. */
public final class NodeRecords implements SnapshotSource {
  private static final long ALL_SHARDS = -1L;

  private final StoreAgent stores;
  private final MonitorAgent monitor;

  public NodeRecords(StoreAgent stores, MonitorAgent monitor) {
    this.monitor = monitor;
    this.stores = stores;
  }

  @Override
  public List<String> keyspaces() {
    return stores.names();
  }

  @Override
  public void forEach(String keyspace, KeyspaceWalk.Sink sink) throws IOException {
    String fault = stores.faults().get(keyspace);
    if (fault != null) {
      throw new NodeException(fault);
    }
    Optional<KeyspaceWalk> walk = stores.callIfStored(keyspace, KeyspaceWalk::new);
    if (walk.isPresent()) {
      walk.get().forEach(ALL_SHARDS, monitor.bulkPace().pacing(sink));
    }
  }
}

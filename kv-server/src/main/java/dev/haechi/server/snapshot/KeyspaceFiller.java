package dev.haechi.server.snapshot;

import dev.haechi.config.NodeConfig;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.rdma.RemoteAccess;
import java.io.IOException;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Makes the keyspaces of a snapshot in the folder of a node that does not run. */
final class KeyspaceFiller implements SnapshotReader.Visitor, AutoCloseable {
  private final RemoteAccess remote;
  private final StoreAgent stores;
  private @Nullable BulkLoad load;

  KeyspaceFiller(NodeFolder folder) {
    remote = RemoteAccess.open(NodeConfig.defaults().withRdma(false), folder);
    // No quota: what fitted one layout of memory must not be refused, or evicted, by another.
    stores = new StoreAgent(folder, OptionalLong.empty(), Map.of(), remote, failure -> {});
  }

  @Override
  public void keyspace(String name) {
    finishKeyspace();
  }

  @Override
  public void records(String keyspace, byte[] payload) throws IOException {
    if (load == null) {
      // Made now, so that a folder with no room for it fails before any record is held.
      stores.call(keyspace, OpenKeyspace::geometry);
      load = new BulkLoad(stores, keyspace);
    }
    RecordEncoding.SNAPSHOT.decode(payload, load);
  }

  @Override
  public void abandon(String keyspace, String reason) {
    finishKeyspace();
    stores.delete(keyspace);
  }

  /** Returns once all records so far are stored. */
  void finishKeyspace() {
    if (load != null) {
      load.finish();
      load = null;
    }
  }

  @Override
  public void close() {
    stores.close();
    remote.close();
  }
}

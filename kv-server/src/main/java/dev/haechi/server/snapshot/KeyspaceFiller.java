package dev.haechi.server.snapshot;

import dev.haechi.config.NodeConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.rdma.RemoteAccess;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Makes the keyspaces of a snapshot in the folder of a node that does not run. */
final class KeyspaceFiller implements SnapshotReader.Visitor, AutoCloseable {
  private final RemoteAccess remote;
  private final StoreAgent stores;
  private @Nullable RecordLoader loader;
  private CompletableFuture<?> previous = CompletableFuture.completedFuture(true);

  KeyspaceFiller(NodeFolder folder) {
    remote = RemoteAccess.open(NodeConfig.defaults().withRdma(false), folder);
    // No quota: what fitted one layout of memory must not be refused, or evicted, by another.
    stores = new StoreAgent(folder, Map.of(), remote, failure -> {});
  }

  @Override
  public void keyspace(String name) {
    finishKeyspace();
  }

  @Override
  public void records(String keyspace, byte[] payload) {
    if (loader == null) {
      loader = stores.call(keyspace, RecordLoader::new);
    }
    RecordLoader open = loader;
    run(() -> open.load(new Records(payload)));
  }

  @Override
  public void abandon(String keyspace, String reason) {
    finishKeyspace();
    stores.delete(keyspace);
  }

  /** Returns once all records so far are stored. */
  void finishKeyspace() {
    if (loader != null) {
      run(loader::finish);
      loader = null;
    }
    awaitPrevious();
  }

  @Override
  public void close() {
    stores.close();
    remote.close();
  }

  /** Hands a step to the store agent, which takes it while the next frame is read. */
  private void run(Runnable step) {
    awaitPrevious();
    previous =
        stores.submit(
            () -> {
              step.run();
              return true;
            });
  }

  private void awaitPrevious() {
    try {
      previous.orTimeout(1, TimeUnit.MINUTES).join();
    } catch (CompletionException e) {
      throw NodeException.of(e);
    }
  }
}

package dev.haechi.server.resp;

import dev.haechi.config.TenantConfig;
import dev.haechi.server.execute.Task;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The rest of a cluster, for the keys that this node does not serve. No method blocks. */
public interface OtherNodes {
  /** Whether this node serves a hash in a keyspace without copies, as far as it knows. */
  boolean isHere(long hash);

  /** A client of the cluster that acts as a tenant, and so pays on the node of each key. */
  Client connect(TenantConfig tenant);

  /** Each future ends in bounded time, unless it waits for a token. It fails with a refusal. */
  interface Client extends AutoCloseable {
    /**
     * Runs a copy of a task, after those given before.
     *
     * @param target where a GET puts its value if it fits
     */
    CompletableFuture<Answer> run(Task task, ByteBuffer target);

    /** Adds the keys of the table at a cursor, and yields the next cursor. */
    CompletableFuture<Long> scan(long cursor, List<byte[]> keys);

    /** The keys of the tenant's keyspace on all nodes. */
    CompletableFuture<Long> countKeys();

    @Override
    void close();
  }

  /**
   * What came of an operation.
   *
   * @param found false if the key was absent, or a condition did not hold
   * @param number the length of a GET's value, or what the operation yields
   */
  record Answer(boolean found, long number) {}
}

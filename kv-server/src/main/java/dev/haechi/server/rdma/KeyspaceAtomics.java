package dev.haechi.server.rdma;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Transport;

/**
 * How one keyspace's atomics are made. Unless a method says otherwise, it is for the store agent's
 * thread.
 */
public interface KeyspaceAtomics extends AutoCloseable {
  /** The keyspace's shm clients, each of which keeps the kind of atomics that it attached with. */
  interface LocalClients {
    /** Whether any can still write. */
    boolean any();

    /** Whether any can still write although it has no session, and so cannot be asked anything. */
    boolean anyAbsent();

    /** Tells each to let go of its mapping and attach again. */
    void askToReconnect();
  }

  /** Where the processor's atomics are all there is, or exclude the device's. */
  static KeyspaceAtomics ofProcessor(Regions regions) {
    return () -> new SharedMemoryVerbs(regions);
  }

  /** A coherent queue for one of the node's own threads. */
  Verbs openQueue();

  /** On any thread: whether they go through the device now. */
  default boolean onDevice() {
    return false;
  }

  /** On any thread: why a write cannot be tried now, or an empty text. */
  default String lack() {
    return "";
  }

  /**
   * Whether a session can be let in now. If not, it asks again in a moment, for a bounded time.
   *
   * @throws dev.haechi.server.NodeException if waiting will not help
   */
  default boolean isReadyFor(Transport transport, LocalClients clients) {
    return true;
  }

  /** Counts the rdma sessions that came, or with -1 that went and can no longer write. */
  default void countRemote(int sessions) {}

  default void doWork(LocalClients clients) {}

  @Override
  default void close() {}
}

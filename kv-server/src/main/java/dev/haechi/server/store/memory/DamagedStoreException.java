package dev.haechi.server.store.memory;

/** A keyspace's memory does not hold what the node wrote there. */
public final class DamagedStoreException extends RuntimeException {
  public DamagedStoreException(String message) {
    super(message);
  }
}

package dev.haechi.client;

/** The keyspace's quota or the node's memory is used up. Reads and deletes go on. */
public final class StoreFullException extends HaechiException {
  private static final long serialVersionUID = 1;

  /** A refusal with this message. */
  public StoreFullException(String message) {
    super(message, null);
  }
}

package dev.haechi.cluster.topology;

/** The cluster refused a change, or could not make it. The message is for people. */
public final class ClusterException extends RuntimeException {
  public ClusterException(String message) {
    super(message);
  }

  public ClusterException(String message, Throwable cause) {
    super(message, cause);
  }
}

package dev.haechi.cluster.topology;

import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;

/** The cluster refused a change, or could not make it. The message is for people. */
public final class ClusterException extends NodeException {
  public ClusterException(String message) {
    super(message);
  }

  public ClusterException(String message, Throwable cause) {
    super(Refusal.UNAVAILABLE, message, cause);
  }

  /** Any failure without its remedy, to go inside another sentence. */
  public static String causeOf(RuntimeException failure) {
    return String.valueOf(failure.getMessage())
        .lines()
        .findFirst()
        .orElse("")
        .replaceFirst("\\.$", "");
  }
}

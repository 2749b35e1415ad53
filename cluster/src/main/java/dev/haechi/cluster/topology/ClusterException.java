package dev.haechi.cluster.topology;

/** The cluster refused a change, or could not make it. The message is for people. */
public final class ClusterException extends RuntimeException {
  public ClusterException(String message) {
    super(message);
  }

  public ClusterException(String message, Throwable cause) {
    super(message, cause);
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

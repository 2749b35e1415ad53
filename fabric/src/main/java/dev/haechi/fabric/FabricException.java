package dev.haechi.fabric;

import org.jspecify.annotations.Nullable;

/** A verb or a connection failed. The message names the cause and, where there is one, a remedy. */
public final class FabricException extends RuntimeException {
  /** What went wrong, as far as a caller would act differently. */
  public enum Kind {
    /** The address lies outside the regions that this client may use. Nothing changed. */
    ACCESS,
    /** The deadline passed. Verbs in flight may still take effect until the queue is closed. */
    TIMEOUT,
    /** The connection is gone, or was refused. */
    DISCONNECTED,
    /** This host lacks a library, a device or a resource. */
    UNAVAILABLE
  }

  private final Kind kind;

  public FabricException(Kind kind, String message) {
    this(kind, message, null);
  }

  public FabricException(Kind kind, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.kind = kind;
  }

  public Kind kind() {
    return kind;
  }
}

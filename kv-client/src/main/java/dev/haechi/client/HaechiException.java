package dev.haechi.client;

import org.jspecify.annotations.Nullable;

/** An operation or a connection failed. The message names the cause, and never a secret. */
public class HaechiException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** A failure with this message and, if there is one, this cause. */
  public HaechiException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }

  /**
   * Whether the failed write may have taken effect, or still may. If false, it changed nothing and
   * is safe to repeat. Always false for a read.
   */
  public boolean mayHaveTakenEffect() {
    return false;
  }
}

package dev.haechi.client;

import java.time.Duration;

/** The tenant had no token for the operation in time. Nothing was changed. */
public final class ThrottledException extends HaechiException {
  private static final long serialVersionUID = 1;

  private final Duration retryAfter;

  /** A refusal of an operation that is likely to get a token after this time. */
  public ThrottledException(String message, Duration retryAfter) {
    super(message, null);
    this.retryAfter = retryAfter;
  }

  /** How long to wait before trying again. */
  public Duration retryAfter() {
    return retryAfter;
  }
}

package dev.haechi.client;

/** A URL, key, value or buffer is malformed or past a limit. Nothing was changed. */
public final class InvalidRequestException extends HaechiException {
  private static final long serialVersionUID = 1;

  /** A refusal with this message. */
  public InvalidRequestException(String message) {
    super(message, null);
  }
}

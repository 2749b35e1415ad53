package dev.haechi.client;

/** The tenant is unknown or was removed, or the secret is wrong. */
public final class AccessDeniedException extends HaechiException {
  private static final long serialVersionUID = 1;

  /** A refusal with this message. */
  public AccessDeniedException(String message) {
    super(message, null);
  }
}

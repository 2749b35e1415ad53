package dev.haechi.client;

import org.jspecify.annotations.Nullable;

/** The node could not be reached or did not answer in time. The client reconnects by itself. */
public final class UnavailableException extends HaechiException {
  private static final long serialVersionUID = 1;

  private final boolean mayHaveTakenEffect;

  /** A failure that came before or, if {@code mayHaveTakenEffect}, after a write was sent. */
  public UnavailableException(
      String message, boolean mayHaveTakenEffect, @Nullable Throwable cause) {
    super(mayHaveTakenEffect ? message + " The write may have taken effect." : message, cause);
    this.mayHaveTakenEffect = mayHaveTakenEffect;
  }

  @Override
  public boolean mayHaveTakenEffect() {
    return mayHaveTakenEffect;
  }
}

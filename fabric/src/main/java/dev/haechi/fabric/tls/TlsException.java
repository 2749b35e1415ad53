package dev.haechi.fabric.tls;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A mistake in how TLS is set up, which trying again will not cure. The message is for people. */
public final class TlsException extends IOException {
  TlsException(String message) {
    super(message);
  }

  TlsException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}

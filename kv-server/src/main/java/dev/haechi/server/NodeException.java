package dev.haechi.server;

import dev.haechi.fabric.OsErrors;
import dev.haechi.protocol.control.Refusal;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** The node cannot start, or refuses a request. The message is for people. */
public class NodeException extends IllegalStateException {
  private final Refusal reason;

  public NodeException(String message) {
    this(Refusal.UNAVAILABLE, message, null);
  }

  public NodeException(Refusal reason, String message) {
    this(reason, message, null);
  }

  public NodeException(Refusal reason, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.reason = reason;
  }

  /** What to tell a client about any failure of its request. */
  public static NodeException of(Throwable failure) {
    Throwable cause = failure.getCause();
    if (cause != null
        && (failure instanceof CompletionException || failure instanceof ExecutionException)) {
      return of(cause);
    }
    if (failure instanceof NodeException known) {
      return known;
    }
    Refusal reason =
        failure instanceof IllegalArgumentException ? Refusal.INVALID : Refusal.UNAVAILABLE;
    String text = failure.getMessage();
    return new NodeException(
        reason,
        OsErrors.lackingResource(failure)
            .map(lack -> "on the node, " + lack)
            .orElse(text == null ? failure.toString() : text),
        failure);
  }

  public Refusal reason() {
    return reason;
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}

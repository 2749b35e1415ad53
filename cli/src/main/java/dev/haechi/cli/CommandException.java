package dev.haechi.cli;

import org.jspecify.annotations.Nullable;

/** Ends a command with an exit status and a line or two that name the cause and the remedy. */
public final class CommandException extends RuntimeException {
  private final ExitStatus status;

  public CommandException(ExitStatus status, String message) {
    this(status, message, null);
  }

  /** The cause is shown only with {@code --debug}. */
  public CommandException(ExitStatus status, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.status = status;
  }

  public ExitStatus status() {
    return status;
  }
}

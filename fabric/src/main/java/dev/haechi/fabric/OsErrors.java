package dev.haechi.fabric;

import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.Locale;
import java.util.Optional;

/** What the operating system refused, in words, with the remedy where one is known. */
public final class OsErrors {
  private OsErrors() {}

  /** One or more sentences, of which the first starts in lower case. */
  public static String explain(Throwable failure) {
    return lackingResource(failure).orElseGet(() -> cause(failure) + ".");
  }

  /** The cause and remedy, if this failure or one behind it is a limit of the process or host. */
  public static Optional<String> lackingResource(Throwable failure) {
    String text = String.valueOf(failure.getMessage()).toLowerCase(Locale.ROOT);
    if (text.contains("too many open files")) {
      return Optional.of(
          text.contains("in system")
              ? "the host has run out of file descriptors.\nRaise the sysctl fs.file-max."
              : "the process has run out of file descriptors.\nRaise `ulimit -n`, or LimitNOFILE under systemd.");
    }
    if (text.contains("map failed")) {
      return Optional.of(
          "the process cannot map more memory.\nRaise `ulimit -v`, or the sysctl vm.max_map_count.");
    }
    if (text.contains("unable to create native thread")) {
      return Optional.of(
          "the process cannot start another thread.\nRaise `ulimit -u`, or TasksMax under systemd.");
    }
    if (text.contains("input contains unmappable characters")) {
      return Optional.of(
          "a path has characters that this locale cannot encode.\nRun with LC_ALL=C.UTF-8, or use an ASCII path.");
    }
    Throwable cause = failure.getCause();
    return cause == null ? Optional.empty() : lackingResource(cause);
  }

  /** Whether a file system has refused for lack of room. */
  public static boolean isOutOfSpace(Throwable failure) {
    String text = String.valueOf(failure.getMessage()).toLowerCase(Locale.ROOT);
    return text.contains("space left")
        || text.contains("enough space")
        || text.contains("quota exceeded");
  }

  private static String cause(Throwable failure) {
    if (failure instanceof UncheckedIOException && failure.getCause() != null) {
      return cause(failure.getCause());
    }
    if (failure instanceof FileSystemException file && file.getReason() == null) {
      // These say only the path.
      return file.getMessage() + ": " + reason(file);
    }
    return failure.getMessage() == null ? failure.toString() : failure.getMessage();
  }

  private static String reason(FileSystemException failure) {
    if (failure instanceof AccessDeniedException) {
      return "permission denied";
    } else if (failure instanceof NoSuchFileException) {
      return "no such file or folder";
    } else if (failure instanceof FileAlreadyExistsException) {
      return "it exists already";
    }
    return failure instanceof NotDirectoryException ? "not a folder" : "the file system refused";
  }
}

package dev.haechi.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Whether a person watches a stream, so that a command may redraw it. */
public final class Terminal {
  private Terminal() {}

  public static boolean showsOutput() {
    return isTerminal(1);
  }

  public static boolean showsErrors() {
    return isTerminal(2);
  }

  // System.console() cannot tell the streams apart, and on Java 22 to 24 it is never null.
  @SuppressWarnings("SystemConsoleNull")
  private static boolean isTerminal(int descriptor) {
    if ("dumb".equals(System.getenv("TERM"))) {
      return false;
    }
    try {
      String device = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
      return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty");
    } catch (IOException e) {
      return System.console() != null;
    }
  }
}

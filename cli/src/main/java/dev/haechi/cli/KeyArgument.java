package dev.haechi.cli;

import dev.haechi.config.Names;
import picocli.CommandLine.Parameters;

/** The KEY of {@code put}, {@code get} and {@code del}. */
final class KeyArgument {
  @Parameters(
      index = "0",
      paramLabel = "KEY",
      description = "1 to 1,024 bytes of UTF-8. Write -- first if it begins with a dash.")
  String text = "";

  byte[] bytes() {
    return Arguments.bytes(text, "the key is not UTF-8 text. Binary keys need the Java client.");
  }

  CommandException absent() {
    return new CommandException(ExitStatus.NO_SUCH_KEY, "no such key: " + Names.quote(text));
  }
}

package dev.haechi.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** The arguments as the user meant them, before they are parsed. */
final class Arguments {
  /** What a decoder leaves in place of a byte that it cannot read. */
  private static final char LOST = '\uFFFD';

  private Arguments() {}

  /** Turns {@code help tenant add} into {@code tenant add --help}. */
  static String[] helpAsFlag(String[] args) {
    if (args.length == 0 || !args[0].equals("help")) {
      return args;
    }
    String[] words = Arrays.copyOfRange(args, 1, args.length + 1);
    words[args.length - 1] = "--help";
    return words;
  }

  /** An argument in UTF-8. One that has lost bytes is refused, rather than stored changed. */
  static byte[] bytes(String argument, String refusal) {
    if (argument.indexOf(LOST) >= 0) {
      throw new CommandException(ExitStatus.WRONG_INPUT, refusal);
    }
    return argument.getBytes(UTF_8);
  }

  /**
   * With no locale, as under cron or in a container, the JVM reads arguments as ASCII, so all
   * non-ASCII keys of one length would be the same key. Linux still has the bytes as typed.
   */
  static String[] repair(String[] args) {
    if (String.join("", args).indexOf(LOST) < 0) {
      return args;
    }
    try {
      String typed = new String(Files.readAllBytes(Path.of("/proc/self/cmdline")), UTF_8);
      String[] all = typed.split("\0", -1);
      int end = all.length - 1;
      return end > args.length ? Arrays.copyOfRange(all, end - args.length, end) : args;
    } catch (IOException e) {
      return args;
    }
  }
}

package dev.haechi.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;

/** The commands that {@code commands.txt} lists. */
final class Commands {
  private Commands() {}

  /**
   * The command that the arguments name, or all if they name none. Building a command's parser
   * takes reflection, which a one-shot {@code get} should not pay for twenty times.
   */
  static Map<String, CommandLine> neededFor(String... args) {
    Map<String, String> classes = new LinkedHashMap<>();
    for (String line : resourceLines("commands.txt")) {
      String[] columns = line.split(" ", 2);
      classes.put(columns[0], columns[1].strip());
    }
    Arrays.stream(args)
        .filter(arg -> !arg.equals("--debug"))
        .findFirst()
        .filter(classes::containsKey)
        .ifPresent(name -> classes.keySet().retainAll(List.of(name)));
    Map<String, CommandLine> commands = new LinkedHashMap<>();
    classes.forEach((name, className) -> commands.put(name, load(className)));
    return commands;
  }

  /** The lines of a resource of this package, without comments and blank lines. */
  static List<String> resourceLines(String name) {
    try (InputStream in = requireNonNull(Commands.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8)
          .lines()
          .filter(line -> !line.isBlank() && !line.startsWith("#"))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static CommandLine load(String className) {
    try {
      return new CommandLine(Class.forName(className));
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException("commands.txt names a missing class: " + className, e);
    }
  }
}

package dev.haechi.cli;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Starts this program again in a process of its own. */
public final class SelfLaunch {
  private SelfLaunch() {}

  /** The command line that runs {@code haechi ARGS} on this JVM. */
  public static List<String> command(List<String> jvmFlags, List<String> args) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(jvmFlags);
    // The manifest's Add-Opens count only with -jar.
    command.add("-jar");
    command.add(Path.of(System.getProperty("java.class.path")).toAbsolutePath().toString());
    command.addAll(args);
    return command;
  }
}

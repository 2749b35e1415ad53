package dev.haechi.acceptance.faults;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** What these tests need of processes beyond the harness. */
final class Processes {
  private Processes() {}

  /** Starts a main method of the tests in a JVM that is small and starts quickly. */
  static Child startSmall(Sandbox sandbox, int heapMib, Class<?> main, Object... args) {
    List<String> command = new ArrayList<>(List.of(Sandbox.JAVA, "-Xmx" + heapMib + "m"));
    command.addAll(List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    Stream.of(args).map(String::valueOf).forEach(command::add);
    return sandbox.exec(Map.of(), command);
  }

  /** Starts a node that exits if it ever runs out of this heap. */
  static RunningNode serveSmall(Sandbox sandbox, int heapMib, String toml) {
    Path config = sandbox.write("small.toml", toml);
    Path dir = sandbox.path("small");
    Child child =
        sandbox.start(
            List.of("-Xmx" + heapMib + "m", "-XX:+ExitOnOutOfMemoryError"),
            "serve",
            "--config=" + config,
            "--dir=" + dir,
            "--listen=127.0.0.1:0");
    int port = Integer.parseInt(child.awaitLine("ready haechi://.*:(\\d+)").group(1));
    return new RunningNode(child, port, config, dir);
  }

  /** Sends SIGSTOP, and waits until the kernel says that it has taken effect. */
  static void stop(Child child) {
    child.pause();
    Path stat = Path.of("/proc", Long.toString(child.pid()), "stat");
    Await.until(child.pid() + " to stop", () -> text(stat).contains(") T "));
  }

  /** The files of the segments in a node's folder, or in one keyspace's. */
  static List<Path> segments(Path dir) {
    try (Stream<Path> entries = Files.list(dir)) {
      return entries
          .sorted()
          .flatMap(
              entry ->
                  Files.isDirectory(entry)
                      ? segments(entry).stream()
                      : Stream.of(entry).filter(file -> file.toString().matches(".*/segment-\\d+")))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static String text(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

package dev.haechi.acceptance.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * A scratch folder and the processes started in it. Closing it kills them and deletes the folder.
 *
 * <pre>{@code
 * @AutoClose final Sandbox sandbox = new Sandbox();
 *
 * RunningNode node = sandbox.serve("[tenants.gold]");
 * sandbox.run("put", "k", "v", "--url", node.url("gold")).succeeded();
 * }</pre>
 */
public final class Sandbox implements AutoCloseable {
  /** The root of the checkout. */
  public static final Path PROJECT =
      Path.of(System.getProperty("haechi.root", "..")).toAbsolutePath().normalize();

  public static final Path JAR = PROJECT.resolve("cli/target/haechi.jar");
  public static final String JAVA =
      Path.of(System.getProperty("java.home"), "bin", "java").toString();

  /** Each of these would change what a child does, or make its JVM print a notice. */
  private static final List<String> NOT_INHERITED =
      List.of("HAECHI_URL", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS");

  private final Path folder;
  private final List<Child> children = new CopyOnWriteArrayList<>();
  private final AtomicInteger names = new AtomicInteger();
  private final Thread onExit = new Thread(this::cleanUp);

  public Sandbox() {
    try {
      folder = Files.createTempDirectory("haechi-test");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Runtime.getRuntime().addShutdownHook(onExit);
  }

  /** A path in the scratch folder, which is also every child's working folder. */
  public Path path(String name) {
    return folder.resolve(name);
  }

  public Path write(String name, String text) {
    try {
      Files.createDirectories(path(name).getParent());
      return Files.writeString(path(name), text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Starts a node on a free port and a new folder, and waits until it is ready. */
  public RunningNode serve(String toml) {
    String name = "node" + names.incrementAndGet();
    return serve(write(name + ".toml", toml), path(name), 0);
  }

  /** Starts a node that has ended again, on the same port and folder. */
  public RunningNode restart(RunningNode node) {
    return serve(node.config(), node.dir(), node.port());
  }

  public RunningNode serve(Path config, Path dir, int port) {
    return serve(JAR, config, dir, port);
  }

  /** Starts the node of any version's jar. */
  public RunningNode serve(Path jar, Path config, Path dir, int port) {
    Child child =
        start(
            jar,
            List.of(),
            "serve",
            "--config",
            config.toString(),
            "--dir",
            dir.toString(),
            "--listen",
            "127.0.0.1:" + port);
    String bound = child.awaitLine("ready haechi://127\\.0\\.0\\.1:(\\d+)").group(1);
    return new RunningNode(child, Integer.parseInt(bound), config, dir);
  }

  /** Starts a node that starts quickly, by way of a command such as {@code ip netns exec NAME}. */
  public Child serveThrough(List<String> through, String... args) {
    List<String> command = new ArrayList<>(through);
    command.addAll(List.of(JAVA, "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    String classes = System.getenv("GUEST_CLASSES");
    if (classes != null) {
      command.add("-XX:SharedArchiveFile=" + classes);
    }
    command.addAll(List.of("-jar", JAR.toString(), "serve"));
    command.addAll(List.of(args));
    return exec(Map.of(), command);
  }

  /** Runs {@code haechi ARGS} to its end. */
  public Outcome run(String... args) {
    return start(args).finish();
  }

  /** Runs {@code haechi ARGS --url NODE} to its end. */
  public Outcome run(RunningNode node, String... args) {
    return run(
        Stream.concat(Stream.of(args), Stream.of("--url", node.url())).toArray(String[]::new));
  }

  /** Starts {@code haechi ARGS}. */
  public Child start(String... args) {
    return start(List.of(), args);
  }

  public Child start(List<String> jvmFlags, String... args) {
    return start(JAR, jvmFlags, args);
  }

  public Child start(Path jar, List<String> jvmFlags, String... args) {
    if (!Files.exists(jar)) {
      throw new AssertionError(jar + " is missing. Run these tests with `mvn verify`.");
    }
    return java(jvmFlags, List.of("-jar", jar.toString()), args);
  }

  /** Starts the main method of a class on the tests' class path. */
  public Child startMain(Class<?> main, String... args) {
    return java(
        List.of(), List.of("-cp", System.getProperty("java.class.path"), main.getName()), args);
  }

  /** Starts any program, with these variables added to its environment. */
  public Child exec(Map<String, String> environment, List<String> command) {
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().keySet().removeAll(NOT_INHERITED);
    builder.environment().putAll(environment);
    String name = "child" + names.incrementAndGet();
    try {
      Child child = new Child(builder, path(name + ".out"), path(name + ".err"));
      children.add(child);
      return child;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Child java(List<String> jvmFlags, List<String> program, String... args) {
    List<String> command = new ArrayList<>(List.of(JAVA));
    command.addAll(jvmFlags);
    command.addAll(program);
    command.addAll(List.of(args));
    return exec(Map.of(), command);
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(onExit);
    cleanUp();
  }

  private void cleanUp() {
    children.forEach(Child::killWithDescendants);
    try (Stream<Path> paths = Files.walk(folder)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(path);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

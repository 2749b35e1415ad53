package dev.haechi.acceptance.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.tools.ToolProvider;

/** The two versions that must get along. */
public enum Version {
  RELEASE,
  TODAY;

  private static final List<String> QUICK_START =
      List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1");

  public Path jar() {
    return this == TODAY
        ? Sandbox.JAR
        : Path.of(System.getenv("HAECHI_RELEASE_JAR")).toAbsolutePath();
  }

  /** Starts a node on a free port and a new folder. */
  public RunningNode serve(Sandbox sandbox, String name, String toml) {
    return sandbox.serve(jar(), sandbox.write(name + ".toml", toml), sandbox.path(name), 0);
  }

  /** Stops a node, and starts this version on its port and folder. */
  public RunningNode replace(Sandbox sandbox, RunningNode node) {
    node.process().terminate();
    return sandbox.serve(jar(), node.config(), node.dir(), node.port());
  }

  /** Runs this version's {@code haechi} to its end. The words of the command have no spaces. */
  public Outcome run(Sandbox sandbox, String command) {
    return sandbox.start(jar(), QUICK_START, command.split(" ")).finish();
  }

  /** Starts {@link UsersProgram}, compiled against the release, on this version's jar alone. */
  public Child startUsersProgram(Sandbox sandbox, String... args) {
    Path classes = sandbox.path("users-program");
    if (!Files.exists(classes)) {
      Path source =
          Sandbox.PROJECT
              .resolve("acceptance/src/test/java")
              .resolve(UsersProgram.class.getName().replace('.', '/') + ".java");
      int status =
          ToolProvider.getSystemJavaCompiler()
              .run(
                  null,
                  null,
                  null,
                  "-proc:none",
                  "-cp",
                  RELEASE.jar().toString(),
                  "-d",
                  classes.toString(),
                  source.toString());
      assertThat(status).as("compiling against the release").isZero();
    }
    return start(sandbox, classes.toString(), UsersProgram.class, args);
  }

  /** Starts a main method with this version's jar ahead of a class path. */
  public Child start(Sandbox sandbox, String classPath, Class<?> main, String... args) {
    List<String> command = new ArrayList<>(List.of(Sandbox.JAVA));
    command.addAll(QUICK_START);
    command.addAll(List.of("-cp", jar() + File.pathSeparator + classPath, main.getName()));
    command.addAll(List.of(args));
    return sandbox.exec(Map.of(), command);
  }
}

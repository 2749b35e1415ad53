package dev.haechi.acceptance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class LauncherTest {
  private static final Path LAUNCHER = Sandbox.PROJECT.resolve("bin/haechi");

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void itWorksFromAnotherFolderThroughAChainOfLinks() throws IOException {
    Files.createSymbolicLink(sandbox.path("first link"), LAUNCHER);
    Path link = Files.createSymbolicLink(sandbox.path("second"), Path.of("first link"));
    Outcome outcome = sandbox.exec(Map.of(), List.of(link.toString(), "--version")).finish();
    assertThat(outcome.succeeded()).startsWith("haechi ");
    assertThat(outcome.err()).isEmpty();
  }

  @Test
  void aMissingJavaIsNamed() {
    sandbox
        .exec(Map.of("JAVA_HOME", "/nowhere"), List.of(LAUNCHER.toString()))
        .finish()
        .failed(2, "/nowhere/bin/java", "JAVA_HOME");
  }
}

package dev.haechi.acceptance.memory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.release.Version;
import dev.haechi.server.folder.PrivateFiles;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** A device would go on using a page that was given back, so a keyspace keeps and reuses those. */
@Tag("rdma")
@EnabledIfEnvironmentVariable(
    named = "GUEST_ADDRESS",
    matches = ".+",
    disabledReason = "serves rdma without secrets, so it runs only in the guest of .ci/rdma")
class RegisteredMemoryTest {
  private static final long MIB = 1 << 20;

  private final Sandbox sandbox = new Sandbox();
  private final Path dir = Path.of("/dev/shm").resolve(sandbox.path("").getFileName());

  @AfterEach
  void removeTheFolder() {
    sandbox.close();
    PrivateFiles.deleteTree(dir);
  }

  @Test
  void freedPagesAreReusedUnderAPausedClientAndAcrossAKill() {
    String settings = "allow_insecure = true\ntotal_memory = '16MiB'";
    Tide tide =
        new Tide(sandbox, List.of(Sandbox.JAVA), System.getenv("GUEST_ADDRESS"), dir, settings);
    tide.addSwimmer(Version.TODAY, "rdma");
    tide.requireNothingLost();

    assertThat(tide.flood(100_000)).isGreaterThan(8 * MIB);
    tide.swimmers().forEach(Child::pause);
    tide.ebb();
    assertThat(tide.flood(60_000)).isGreaterThan(8 * MIB);
    tide.swimmers().forEach(Child::resume);
    tide.requireNothingLost();

    tide.ebb();
    tide.killAndRestart();
    tide.requireNothingLost();
    assertThat(tide.report("data").heldBecause()).contains("rdma");
    assertThat(tide.report("data").allocatedBytes()).isGreaterThan(8 * MIB);
    tide.endSwimmers();
    tide.kill();
  }
}

package dev.haechi.acceptance.memory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** A node in a real cgroup, whose limit is far below what its tmpfs and its host have. */
@Tag("rdma")
@EnabledIfEnvironmentVariable(
    named = "SMALL_CGROUP",
    matches = ".+",
    disabledReason = "needs a cgroup of its own, which .ci/rdma makes in its guest")
class CgroupTest {
  private static final long MIB = 1 << 20;

  private final Sandbox sandbox = new Sandbox();
  private final Path group = Path.of(System.getenv("SMALL_CGROUP"));
  private final Path dir = Path.of("/dev/shm").resolve(sandbox.path("").getFileName());

  @AfterEach
  void removeTheFolder() {
    sandbox.close();
    PrivateFiles.deleteTree(dir);
  }

  @Test
  void aCacheEvictsOtherDataIsRefusedAndNothingIsKilled() throws IOException {
    Files.writeString(group.resolve("memory.max"), Long.toString(224 * MIB));
    String join = "echo $$ >\"$0/cgroup.procs\" && exec \"$@\"";
    List<String> java = List.of("sh", "-c", join, group.toString(), Sandbox.JAVA);
    Tide tide = new Tide(sandbox, java, "127.0.0.1", dir, "rdma = 'off'");

    tide.fillCache(200_000);
    long cachedBytes = tide.report("cache").allocatedBytes();
    long storedBytes = tide.flood(200_000);
    long chargedBytes = Long.parseLong(Files.readString(group.resolve("memory.current")).strip());
    System.out.printf(
        "of 224 MiB, a cache held %d; then %d were stored, with %d charged%n",
        cachedBytes / MIB, storedBytes / MIB, chargedBytes / MIB);

    assertThat(cachedBytes).isGreaterThan(40 * MIB);
    assertThat(storedBytes).isGreaterThan(40 * MIB).isLessThan(chargedBytes);
    tide.requireNothingLost();
    tide.kill();
    assertThat(Files.readAllLines(group.resolve("memory.events"))).contains("oom 0", "oom_kill 0");
  }
}

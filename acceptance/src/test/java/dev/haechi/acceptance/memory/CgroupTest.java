package dev.haechi.acceptance.memory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.InGuest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * A node in a real cgroup, whose limit of 224 MiB is far below what its tmpfs and its host have.
 */
@InGuest
class CgroupTest {
  private static final long MIB = 1 << 20;
  private static final Path GROUP = Path.of("/sys/fs/cgroup/small");
  private static final String JOIN = "echo $$ >\"$0/cgroup.procs\" && exec \"$@\"";

  @AutoClose
  private final Tide tide =
      new Tide("127.0.0.1", "/dev/shm", "rdma = 'off'", "sh", "-c", JOIN, GROUP.toString());

  @Test
  void aCacheEvictsOtherDataIsRefusedAndNothingIsKilled() throws IOException {
    tide.fillCache(200_000);
    long cachedBytes = tide.report("cache").allocatedBytes();
    long storedBytes = tide.flood(200_000);
    long chargedBytes = Long.parseLong(Files.readString(GROUP.resolve("memory.current")).strip());
    System.out.printf(
        "of 224 MiB, a cache held %d; then %d were stored, with %d charged%n",
        cachedBytes / MIB, storedBytes / MIB, chargedBytes / MIB);

    assertThat(cachedBytes).isGreaterThan(40 * MIB);
    assertThat(storedBytes).isGreaterThan(40 * MIB).isLessThan(chargedBytes);
    tide.requireNothingLost();
    tide.kill();
    assertThat(Files.readAllLines(GROUP.resolve("memory.events"))).contains("oom 0", "oom_kill 0");
  }
}

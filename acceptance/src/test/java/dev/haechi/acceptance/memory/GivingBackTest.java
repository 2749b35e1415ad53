package dev.haechi.acceptance.memory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.release.Version;
import dev.haechi.protocol.Limits;
import java.io.File;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** On a full tmpfs, a process that touches a page which was given back may get a fault. */
@Tag("tmpfs")
@EnabledIfEnvironmentVariable(
    named = "SMALL_TMPFS",
    matches = ".+",
    disabledReason = "needs a tmpfs of 48 MB, which .ci/checks/22-full-tmpfs mounts")
class GivingBackTest {
  private static final int ROUNDS = Integer.parseInt(System.getenv().getOrDefault("TIDES", "6"));
  private static final int[] VALUE_BYTES = {6000, 300_000, 40_000};
  private static final long MIB = 1 << 20;

  private final File tmpfs = new File(System.getenv("SMALL_TMPFS"));
  @AutoClose private final Tide tide = new Tide("127.0.0.1", tmpfs.getPath(), "rdma = 'off'");

  @Test
  void pausedClientsWakeOnAFullTmpfsWithTheirPagesGoneAndLoseNothing() {
    List.of("shm", "shm", "tcp").forEach(transport -> tide.addSwimmer(Version.TODAY, transport));
    if (System.getenv().getOrDefault("HAECHI_RELEASE_JAR", "").isEmpty()) {
      System.out.println("HAECHI_RELEASE_JAR is not set, so no client of the release takes part.");
    } else {
      tide.addSwimmer(Version.RELEASE, "shm");
    }
    tide.requireNothingLost();

    for (int round = 0; round < ROUNDS; round++) {
      assertThat(tide.flood(VALUE_BYTES[round % VALUE_BYTES.length])).isGreaterThan(24 * MIB);
      tide.requireNothingLost();
      tide.swimmers().forEach(Child::pause);
      long fullBytes = tmpfs.getUsableSpace();

      tide.ebb();
      if (round % 2 == 1) {
        Await.until("the first pages to go back", () -> tmpfs.getUsableSpace() > fullBytes);
        tide.killAndRestart();
      }
      Await.until("half of the tmpfs to be free", () -> tmpfs.getUsableSpace() > 24 * MIB);
      tide.fillCache(20_000);
      // A new node does not know what a paused client is reading, and leaves room for any value.
      long reserveBytes = 10 * MIB + (round % 2 == 1 ? Limits.MAX_VALUE_BYTES : 0);
      assertThat(tmpfs.getUsableSpace()).as("free in round %d", round).isLessThan(reserveBytes);

      tide.swimmers().forEach(Child::resume);
      tide.requireNothingLost();
    }

    tide.endSwimmers();
    tide.kill();
    assertThat(tide.check()).contains(" 0 leaked");
  }
}

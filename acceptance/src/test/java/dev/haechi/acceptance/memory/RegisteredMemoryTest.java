package dev.haechi.acceptance.memory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.InGuest;
import dev.haechi.acceptance.release.Version;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A device would go on using a page that was given back, so a keyspace keeps and reuses those. */
@InGuest
class RegisteredMemoryTest {
  private static final long MIB = 1 << 20;

  @AutoClose
  private final Tide tide =
      new Tide(InGuest.ADDRESS, "/dev/shm", "allow_insecure = true\ntotal_memory = '16MiB'");

  @Test
  void freedPagesAreReusedUnderAPausedClientAndAcrossAKill() {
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

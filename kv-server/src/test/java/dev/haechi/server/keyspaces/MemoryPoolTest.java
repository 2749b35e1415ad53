package dev.haechi.server.keyspaces;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.config.NodeConfig;
import dev.haechi.server.store.memory.Footprint;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

/** The division of 256 MiB, of which caches leave 16 as headroom and all leave 2. */
class MemoryPoolTest {
  private static final String TWO_CACHES = "a.when_full = 'evict'\nb.when_full = 'evict'\n";

  private long nowNs;
  private long hostRoomBytes = Long.MAX_VALUE / 2;
  private final MemoryPool pool =
      new MemoryPool(
          OptionalLong.of(256 << 20),
          new MemoryPool.Host() {
            @Override
            public long roomBytes(boolean essential) {
              return hostRoomBytes;
            }

            @Override
            public long otherBytes() {
              return 0;
            }
          },
          () -> nowNs);

  @Test
  void aCacheBorrowsAnIdleReservationAndIsOverdrawnOnceItsOwnerWrites() {
    configure(TWO_CACHES + "b.memory_reservation = '160MiB'");
    hold("a", 237);
    assertThat(dueMib("a")).isBetween(237L, 238L);
    assertThat(pool.overdrawn()).isEmpty();

    assertThat(pool.share("b").hasRoom(8 << 20, false, false)).as("from the headroom").isTrue();
    hold("b", 8);

    assertThat(pool.overdrawn()).containsExactly("a");
    assertThat(dueMib("a")).isEqualTo(230);
    assertThat(dueMib("b")).isEqualTo(160);
  }

  @Test
  void cachesThatAllWantMoreDivideItByTheWeightsOfTheirTenants() {
    configure(TWO_CACHES + "c.keyspace = 'b'\nc.weight = 2");
    hold("a", 60);
    hold("b", 179);

    assertThat(dueMib("a")).isEqualTo(59);
    assertThat(dueMib("b")).isEqualTo(178);
  }

  @Test
  void dataThatCannotBeEvictedNeverBorrowsAReservationAndPushesCachesOut() {
    configure("a.when_full = 'evict'\na.memory_reservation = '100MiB'\nb.weight = 1");
    assertThat(dueMib("b")).isEqualTo(154);

    hold("a", 200);
    hold("b", 50);

    assertThat(pool.overdrawn()).containsExactly("a");
    assertThat(dueMib("a")).isEqualTo(188);
    assertThat(dueMib("b")).isEqualTo(154);
  }

  @Test
  void aCacheThatCannotGiveBackLeavesTheOthersTheirShare() {
    configure(TWO_CACHES);
    pool.share("a").setGivesBack(false);
    hold("a", 10);

    assertThat(dueMib("a")).isBetween(118L, 119L);
  }

  @Test
  void aCacheGivesWayToOtherProgramsOnTheHost() {
    configure("a.when_full = 'evict'");
    hold("a", 200);

    hostRoomBytes = -72 << 20;
    pool.measure();

    assertThat(pool.overdrawn()).containsExactly("a");
    assertThat(dueMib("a")).isBetween(117L, 118L);
  }

  @Test
  void aWriterWaitsForAnothersEvictionOnlyWhileThatGetsSomewhere() {
    configure(TWO_CACHES);
    hold("a", 237);
    hold("b", 16);
    assertThat(pool.share("b").hasRoom(4 << 20, false, false)).isFalse();
    assertThat(pool.share("b").isRoomComing()).isTrue();

    nowNs += 2_000_000_000L;
    assertThat(pool.share("b").isRoomComing()).isFalse();
    hold("a", 236);
    assertThat(pool.share("b").isRoomComing()).isTrue();
  }

  private void configure(String tenants) {
    pool.setPolicies(NodeConfig.parse("[tenants]\n" + tenants).keyspaces());
  }

  private void hold(String name, long mebibytes) {
    pool.share(name).report(new Footprint(mebibytes << 20, 0, 0, 16 << 10));
  }

  private long dueMib(String name) {
    // Rounded down, but not for the few pages that are kept for a spare.
    return (pool.share(name).dueBytes() + (64 << 10)) >> 20;
  }
}

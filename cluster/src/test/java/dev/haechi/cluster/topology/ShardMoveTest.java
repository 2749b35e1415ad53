package dev.haechi.cluster.topology;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.cluster.topology.MoveWorld.Flaw;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ShardMoveTest {
  private static final int SEEDS = 200;
  private static final int STEPS = 600;

  @Test
  void noWriteIsLostWhoeverDiesAtWhateverStep() {
    int deaths = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
      MoveWorld world = new MoveWorld(seed, Flaw.NONE);
      assertThatCode(() -> world.run(STEPS)).as("seed %d", seed).doesNotThrowAnyException();
      deaths += world.deaths;
    }
    assertThat(deaths).isGreaterThan(5000);
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "NONE")
  void aPlantedFaultIsCaught(Flaw flaw) {
    assertThatThrownBy(
            () -> {
              for (int seed = 0; seed < SEEDS; seed++) {
                new MoveWorld(seed, flaw).run(STEPS);
              }
            })
        .hasMessage("an open shard lacks a write");
  }

  @Test
  void aMoveThatKeepsFailingIsTriedEverLessOften() {
    var topology = new AtomicReference<>(twoNodes());
    MovePlanner planner = new MovePlanner(topology::updateAndGet);
    int attempts = 0;
    for (long nowNs = 0; nowNs < 60_000_000_000L; nowNs += 10_000_000) {
      planner.step(nowNs, topology.get(), Set.of("a", "b"));
      Move move = topology.get().move();
      if (move != null) {
        attempts++;
        topology.set(topology.get().giveUp(move, "full"));
      }
    }
    assertThat(attempts).isEqualTo(6);
  }

  @Test
  void aMoveToADeadNodeIsGivenUpAndItsLateCommitChangesNothing() {
    var topology = new AtomicReference<>(twoNodes().begin(0, "b"));
    Move move = topology.get().move();

    new MovePlanner(topology::updateAndGet).step(0, topology.get(), Set.of("a"));

    assertThat(topology.get().trouble()).isEqualTo("host:2 stopped answering");
    assertThat(topology.get().begin(0, "b").commit(move).shardCount("b")).isZero();
  }

  @Test
  void theLastNodeCannotLeave() {
    Topology drained = twoNodes().drain(twoNodes().find("host:2"));

    assertThatThrownBy(() -> drained.drain(drained.find("a"))).hasMessageContaining("last node");
    assertThatThrownBy(() -> drained.remove(drained.find("a"))).hasMessageContaining("last node");
    assertThatThrownBy(() -> drained.find("c")).hasMessageContaining("a (host:1), b (host:2)");
  }

  private static Topology twoNodes() {
    return Topology.empty("cluster", 0)
        .join(new Member("a", "host", 1, 100, false))
        .join(new Member("b", "host", 2, 100, false));
  }
}

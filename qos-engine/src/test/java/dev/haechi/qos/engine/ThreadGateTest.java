package dev.haechi.qos.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.qos.Cost;
import org.junit.jupiter.api.Test;

class ThreadGateTest {
  private static final int CPUS = 2;

  private final ThreadGate gate = new ThreadGate(CPUS);
  private final Wallet first = wallet(1);
  private final Wallet second = wallet(1);
  private final Wallet running = wallet(1);

  @Test
  void threadsUpToTheCpusRunForEver() {
    assertThat(gate.stops(running, CPUS - 1, 1000 * ThreadGate.SPELL_NS)).isFalse();
  }

  @Test
  void aThreadWhoseSpellIsOverHandsItsCpuToTheOneThatHasWaitedLongest() {
    assertThat(gate.stops(first, CPUS, 0)).isTrue();
    assertThat(gate.stops(second, CPUS, 0)).isTrue();
    assertThat(gate.stops(running, CPUS - 1, ThreadGate.SPELL_NS - 1)).isFalse();
    assertThat(gate.stops(running, CPUS - 1, ThreadGate.SPELL_NS)).isTrue();
    assertThat(new boolean[] {first.gated, second.gated, running.gated})
        .containsExactly(false, true, true);
  }

  @Test
  void theCpuOfAThreadThatStoppedCallingGoesToAParkedOne() {
    gate.stops(first, CPUS, 0);
    gate.stops(second, CPUS, 0);
    gate.fill(CPUS);
    assertThat(first.gated).isTrue();
    gate.fill(CPUS - 1);
    assertThat(new boolean[] {first.gated, second.gated}).containsExactly(false, true);
  }

  @Test
  void aThreadThatHasWaitedLongEnoughLeavesTheQueue() {
    gate.stops(first, CPUS, 0);
    gate.leave(first, 1);
    assertThat(gate.isEmpty()).isTrue();
  }

  @Test
  void onlyABusyThreadOnAMappingIsConcerned() {
    Wallet ungated = wallet(0);
    first.batch = Cost.TOKEN;
    second.batch = 1000 * Cost.TOKEN;
    ungated.batch = second.batch;
    assertThat(ThreadGate.concerns(first)).isFalse();
    assertThat(ThreadGate.concerns(second)).isTrue();
    assertThat(ThreadGate.concerns(ungated)).isFalse();
  }

  private static Wallet wallet(long longestGatedNs) {
    return new Wallet(null, longestGatedNs);
  }
}

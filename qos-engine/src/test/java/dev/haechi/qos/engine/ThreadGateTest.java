package dev.haechi.qos.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.qos.Cost;
import org.junit.jupiter.api.Test;

class ThreadGateTest {
  private final ThreadGate gate = new ThreadGate();
  private final Wallet first = wallet(1);
  private final Wallet second = wallet(1);
  private final Wallet running = wallet(1);

  @Test
  void threadsUpToTheCpusRunForEver() {
    assertThat(gate.stops(running, 1, 1000 * ThreadGate.STINT_NS)).isFalse();
  }

  @Test
  void aThreadWhoseStintIsOverHandsItsCpuToTheOneThatHasWaitedLongest() {
    assertThat(gate.stops(first, 0, 0)).isTrue();
    assertThat(gate.stops(second, 0, 0)).isTrue();
    assertThat(gate.stops(running, 1, ThreadGate.STINT_NS - 1)).isFalse();
    assertThat(gate.stops(running, 1, ThreadGate.STINT_NS)).isTrue();
    assertThat(new boolean[] {first.gated, second.gated, running.gated})
        .containsExactly(false, true, true);
  }

  @Test
  void theCpuOfAThreadThatStoppedCallingGoesToAParkedOne() {
    gate.stops(first, 0, 0);
    gate.stops(second, 0, 0);
    gate.admit(0);
    assertThat(first.gated).isTrue();
    gate.admit(1);
    assertThat(new boolean[] {first.gated, second.gated}).containsExactly(false, true);
  }

  @Test
  void aThreadThatHasWaitedLongEnoughLeavesTheQueue() {
    gate.stops(first, 0, 0);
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
    return new Wallet(null, longestGatedNs, null);
  }
}

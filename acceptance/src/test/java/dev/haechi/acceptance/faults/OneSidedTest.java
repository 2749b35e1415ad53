package dev.haechi.acceptance.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class OneSidedTest {
  private static final int KEYS = 1000;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void aClientReadsAndOverwritesWhileTheNodeIsStopped() {
    RunningNode node = sandbox.serve("qos = 'off'");
    try (HaechiClient kv = HaechiClient.connect(node.url() + "?transport=shm&timeout=30s")) {
      IntStream.range(0, KEYS).forEach(key -> kv.put(Workload.key(key), Values.of(key, 1, 1000)));
      Processes.stop(node.process());

      for (int id = 1; id <= 20; id++) {
        for (int key = 0; key < KEYS; key++) {
          assertThat(Values.idOf(key, kv.get(Workload.key(key)))).isEqualTo(id);
          kv.put(Workload.key(key), Values.of(key, id + 1, 1000));
        }
      }
      // One key alone takes its two blocks through every tag.
      byte[] value = Values.of(0, 7, 1000);
      IntStream.range(0, 300_000).forEach(i -> kv.put(Workload.key(0), value));
      assertThat(kv.compareAndSet(Workload.key(0), value, Values.of(0, 8, 1000))).isTrue();
      assertThat(kv.delete(Workload.key(1))).isTrue();

      assertThatThrownBy(() -> HaechiClient.connect(node.url() + "?timeout=200ms"))
          .as("the node really is stopped")
          .isInstanceOf(UnavailableException.class);
      node.process().resume();
    }
  }
}

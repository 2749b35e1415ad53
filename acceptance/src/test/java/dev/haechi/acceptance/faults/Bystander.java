package dev.haechi.acceptance.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.client.HaechiClient;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;

/** The tenant {@code good}, which must notice nothing of what another does. */
final class Bystander {
  private static final int KEYS_PER_VISIT = 200;

  private int keys;

  /**
   * Connects over each transport, stores new keys, which takes the node's memory and its network
   * thread, and reads back all that it ever stored.
   */
  void visit(RunningNode node) {
    assertThat(node.process().isAlive()).as("%s", node.process()).isTrue();
    for (String transport : new String[] {"tcp", "shm"}) {
      try (HaechiClient kv =
          HaechiClient.connect(node.url("good") + "?timeout=10s&transport=" + transport)) {
        for (int end = keys + KEYS_PER_VISIT / 2; keys < end; keys++) {
          kv.put(Workload.key(keys), Values.of(keys, 1, 1000));
        }
        for (int key = transport.equals("shm") ? 0 : keys - 1; key < keys; key++) {
          assertThat(Values.idOf(key, kv.get(Workload.key(key)))).isEqualTo(1);
        }
      }
    }
  }
}

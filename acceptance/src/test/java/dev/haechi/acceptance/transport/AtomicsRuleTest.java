package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.server.NodeException;
import dev.haechi.server.node.Node;
import dev.haechi.server.store.Audit;
import dev.haechi.server.store.Auditor;
import dev.haechi.testkit.rdma.Nic;
import dev.haechi.testkit.rdma.StandInDevice;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A node on a device whose atomics undo the processor's, and which fails now and then. */
@Timeout(120)
class AtomicsRuleTest {
  @AutoClose private final TestNode node = TestNode.onStandIn(Nic.MLX5, "", "");
  private final StandInDevice device = node.standIn().device(0);

  @Test
  void aKeyspaceWithNoRdmaClientNeverTouchesTheDevice() {
    HaechiClient remote = node.connect("bronze", "rdma");
    remote.put("k", "v");
    remote.close();
    long before = device.atomics();
    List<byte[]> keys =
        StoreConformance.numbered("key", StoreConformance.KEYS_THAT_SPLIT_THE_INDEX);
    node.connect("gold", "shm").putAll(keys, keys);
    node.connect("gold", "tcp").putAll(keys, keys);
    assertThat(device.atomics()).isEqualTo(before);
  }

  @Test
  void noIncrementIsLostOrFailsWhenAnRdmaClientJoinsBusyLocalOnes() {
    List<HaechiClient> local = List.of(node.connect("gold", "shm"), node.connect("gold", "tcp"));
    AtomicLong added = new AtomicLong();
    AtomicBoolean over = new AtomicBoolean();
    byte[] key = {1};
    CompletableFuture<Void> adding =
        Threads.start(
            local.size(),
            thread -> {
              for (int after = 0; after < 300; after += over.get() ? 1 : 0) {
                local.get(thread).increment(key, 1);
                added.incrementAndGet();
              }
            });
    Await.until("local increments", () -> added.get() > 100);
    HaechiClient remote = node.connect("gold", "rdma");
    for (int i = 0; i < 1000; i++) {
      remote.increment(key, 1);
    }
    over.set(true);
    adding.join();
    assertThat(remote.increment(key, 0)).isEqualTo(added.get() + 1000);
    assertThat(local.get(0).statistics().transport()).isEqualTo("shm");
    assertThat(local.get(0).statistics().roundTrips()).isPositive();
  }

  @Test
  void aRestartKeepsTheKindThatALiveShmClientUses() {
    node.withRdmaClient();
    HaechiClient local = node.connect("gold", "shm");
    local.put("k", "v");
    node.node().close();
    assertThatThrownBy(() -> Node.start(node.config().withRdma(false)))
        .isInstanceOf(NodeException.class)
        .hasMessageContaining("still use the atomics of the RDMA device mlx5_0");
    node.restart();
    assertThat(node.node().stores().<Boolean>call("gold", it -> it.atomics().onDevice())).isTrue();
  }

  @Test
  void aFailedCompletionFailsOneTcpWriteAndLeaksNothing() {
    node.withRdmaClient();
    HaechiClient tcp = node.connect("gold", "tcp");
    tcp.put("k", "one");
    device.loseNextSwap();
    assertThatThrownBy(() -> tcp.put("k", "two"))
        .isInstanceOfSatisfying(
            UnavailableException.class, e -> assertThat(e.mayHaveTakenEffect()).isTrue());
    assertThat(tcp.get("k")).isEqualTo("two");
    tcp.put("k", "three");
    assertSoundWith(1);
  }

  @Test
  void aFailedCompletionInTheMiddleOfARebuildIsNoDamage() {
    HaechiClient remote = node.connect("gold", "rdma");
    List<byte[]> keys = StoreConformance.numbered("key", 500);
    remote.putAll(keys, keys);
    assertThatThrownBy(
            () ->
                node.node()
                    .stores()
                    .call(
                        "gold",
                        keyspace -> {
                          device.loseNextSwap();
                          return keyspace.keyspace().seal(0);
                        }))
        .hasMessageContaining("is lost");
    node.node().stores().setSealedShards(0, Set.of());
    remote.putAll(keys, keys);
    assertThat(remote.getAll(keys)).containsExactlyElementsOf(keys);
    assertSoundWith(keys.size());
  }

  @Test
  void whileThePortIsDownLocalReadsGoOnAndWritesSayWhyUntilItIsBack() {
    HaechiClient remote = node.connect("gold", "rdma");
    List<HaechiClient> local = List.of(node.connect("gold", "shm"), node.connect("gold", "tcp"));
    HaechiClient elsewhere = node.connect("bronze", "tcp");
    remote.put("k", "before");
    device.setUp(false);
    for (HaechiClient kv : local) {
      Await.until("a write to name the port", () -> failure(kv).contains("whose port is down"));
      assertThat(kv.get("k")).isEqualTo("before");
    }
    elsewhere.put("k", "no rdma client here");
    device.setUp(true);
    for (HaechiClient kv : List.of(local.get(0), local.get(1), remote)) {
      Await.until("a write to succeed", () -> failure(kv).isEmpty());
    }
    assertSoundWith(1);
  }

  private static String failure(HaechiClient kv) {
    try {
      kv.put("k", "after");
      return "";
    } catch (UnavailableException e) {
      return String.valueOf(e.getMessage());
    }
  }

  private void assertSoundWith(int keys) {
    Await.until("every block in doubt to be settled", () -> audit().pinned() == 0);
    assertThat(audit().faults()).isEmpty();
    assertThat(audit().published()).isEqualTo(keys);
    assertThat(node.node().stores().usage()).containsKey("gold");
    assertThat(node.node().stores().faults()).isEmpty();
  }

  private Audit audit() {
    return node.node()
        .stores()
        .call("gold", keyspace -> Auditor.audit(new SharedMemoryVerbs(keyspace.regions())));
  }
}

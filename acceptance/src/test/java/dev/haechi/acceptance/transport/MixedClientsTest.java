package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.fabric.Address;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.server.NodeException;
import dev.haechi.server.node.Node;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Store;
import dev.haechi.testkit.Workload;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Clients of all three transports, and the node's upkeep, on one keyspace behind one device. */
@NeedsDevice
@Timeout(240)
class MixedClientsTest {
  private static final int HOT_KEYS = 4;
  private static final List<String> TRANSPORTS = List.of("rdma", "rdma", "shm", "tcp");

  @AutoClose private final Sandbox sandbox = new Sandbox();
  @AutoClose private final TestNode node = TestNode.onDevice("qos = \"off\"", "");

  @Test
  void aHistoryOnHotKeysIsLinearizableWhileTheIndexGrows() {
    HistoryFile history = new HistoryFile(sandbox.path("history"));
    List<HaechiClient> clients = TRANSPORTS.stream().map(t -> node.connect("gold", t)).toList();
    List<byte[]> cold = StoreConformance.numbered("cold", 9000);
    HaechiClient loader = node.connect("gold", "rdma");
    assertThat(tables()).isEqualTo(1);
    CompletableFuture<Void> growth = Threads.start(1, thread -> loader.putAll(cold, cold));
    Threads.start(
            clients.size(),
            writer -> {
              HaechiClient kv = clients.get(writer);
              Store store = new Store(kv::get, kv::put, kv::delete, kv::compareAndSet);
              Workload workload = new Workload(store, history, writer, 2000);
              for (int step = 0; step < 300 || !growth.isDone(); step++) {
                workload.step(HOT_KEYS);
              }
              IntStream.range(0, HOT_KEYS).forEach(workload::get);
            })
        .join();
    growth.join();

    List<Operation> operations = HistoryFile.read(sandbox.path("history"));
    System.out.printf(
        "checking %,d operations; the index has %d tables%n", operations.size(), tables());
    Linearizability.check(operations);
    assertThat(tables()).isGreaterThan(2);
    assertThat(clients.get(2).getAll(cold)).doesNotContainNull();
  }

  @Test
  void aLocalClientsAtomicsGoThroughTheDeviceEvenWithNoNode() {
    node.connect("gold", "rdma");
    HaechiClient local = node.connect("gold", "auto");
    assertThat(local.statistics().transport()).isEqualTo("shm");
    local.put("k", "one");
    node.node().close();
    long before = local.statistics().roundTrips();
    assertThat(local.compareAndSet("k", "one", "two")).isTrue();
    assertThat(local.get("k")).isEqualTo("two");
    assertThat(local.statistics().roundTrips() - before).isEqualTo(1);
  }

  @Test
  void aNodeDoesNotChangeItsKindOfAtomicsUnderALiveLocalClient() {
    node.connect("gold", "rdma");
    HaechiClient local = node.connect("gold", "shm");
    local.put("k", "v");
    node.node().close();
    assertThatThrownBy(() -> Node.start(node.config().withRdma(false)))
        .isInstanceOf(NodeException.class)
        .hasMessageContainingAll("still use the atomics of the RDMA device", "Close those clients");
    local.close();
    try (Node plain = Node.start(node.config().withRdma(false))) {
      assertThat(node.connect("gold", "shm").get("k")).isEqualTo("v");
      assertThat(plain.sessions()).hasSize(1);
    }
  }

  /** How many different tables the directory names. */
  private int tables() {
    return node.node()
        .stores()
        .call(
            "gold",
            keyspace -> {
              long root = keyspace.regions().at(0).getLong((int) RootLayout.DIRECTORY);
              long directory = RootLayout.directoryAddress(root);
              ByteBuffer region = keyspace.regions().at(directory);
              int start = Address.offset(directory);
              Set<Long> refs =
                  IntStream.range(0, 1 << RootLayout.directoryDepth(root))
                      .mapToObj(index -> region.getLong(start + index * Long.BYTES))
                      .collect(Collectors.toSet());
              return refs.size();
            });
  }
}

package dev.haechi.server.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.UnavailableException;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.folder.PrivateFiles;
import dev.haechi.server.folder.ScratchFolder;
import dev.haechi.server.snapshot.NodeRecords;
import dev.haechi.server.status.KeyspaceReport;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What clients and operators see of a node's memory and its folder. */
@Timeout(120)
class MemoryTest {
  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  @TempDir private Path parent;
  private Node node;

  @AfterEach
  void closeAll() throws Exception {
    while (!opened.isEmpty()) {
      opened.pop().close();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "shm, 300, '', memory = '1MiB'",
    "shm, 200000, total_memory = '8MiB', ''",
    "tcp, 40000, '', memory = '2MiB'",
    "shm, 3000, '', ordered = true; memory = '2MiB'"
  })
  void aFullKeyspaceTakesEveryWriteThatMakesItNoLarger(
      String transport, int bytes, String top, String tenant) {
    start(top + "\n[tenants.default]\n" + tenant.replace("; ", "\n"));
    HaechiClient filler = connect(transport);
    int stored = fill(filler, 0, bytes);
    HaechiClient kv = connect(transport);

    for (int id = 0; id < 100; id++) {
      byte[] key = key(id % stored);
      byte[] next = new byte[bytes];
      next[0] = (byte) id;
      kv.put(key, new byte[bytes]);
      assertThat(kv.compareAndSet(key, new byte[bytes], next)).isTrue();
      assertThat(filler.get(key)).isEqualTo(next);
    }
    kv.put(key(0), new byte[bytes / 3]);

    assertThat(fill(kv, stored, bytes)).as("new keys in the spares").isLessThan(2 + stored / 20);
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void theReadsOfEveryTenantCountOnceAnotherMakesTheKeyspaceACache(String transport) {
    String tenants = "[tenants.default]\n[tenants.owner]\nkeyspace = 'default'\n";
    start(tenants);
    HaechiClient kv = connect(transport);
    IntStream.range(0, 20).forEach(id -> kv.put(key(id), new byte[2000]));

    node.tenants()
        .set(NodeConfig.parse(tenants + "memory = '2MiB'\nwhen_full = 'evict'").tenants());
    await(() -> transport.equals("tcp") || kv.statistics().reconnects() > 0);
    for (int id = 20; id < 4000; id++) {
      kv.put(key(id), new byte[2000]);
      assertThat(kv.get(key(id % 20))).as("after put %d", id).isNotNull();
    }
    assertThat(report().evicted()).isGreaterThan(2000);
  }

  @Test
  void hitsAndMissesAreCountedOnEveryTransportAndInBatches() {
    start("");
    for (String transport : List.of("shm", "tcp")) {
      HaechiClient kv = connect(transport);
      kv.put(key(0), new byte[0]);
      kv.put(key(1), new byte[100_000]);
      IntStream.range(0, 300).forEach(id -> kv.get(key(id % 3)));
      kv.getAll(List.of(key(0), key(1), key(2)));
      kv.delete(key(2));
    }

    await(() -> report().hits() + report().misses() >= 606);
    assertThat(report().hits()).isEqualTo(404);
    assertThat(report().misses()).isEqualTo(202);
  }

  @ParameterizedTest
  @CsvSource({"shm, folder", "tcp, segment", "shm, lock"})
  void aNodeThatLosesFilesRefusesClientsAndStillGivesASnapshot(String transport, String lost)
      throws IOException {
    start("");
    HaechiClient kv =
        own(HaechiClient.connect(node.url() + "?timeout=300ms&transport=" + transport));
    connect(transport).put("before", "1");
    assertThat(health()).isEqualTo(200);

    PrivateFiles.deleteTree(
        switch (lost) {
          case "folder" -> dir();
          case "segment" -> FolderLayout.segment(keyspace().path(), 0);
          default -> dir().resolve(lost);
        });

    await(() -> String.valueOf(catchThrowable(() -> kv.put("after", "2"))).contains("was removed"));
    assertThatThrownBy(() -> connect("tcp")).hasMessageContaining("haechi snapshot");
    assertThat(health()).isEqualTo(503);
    List<String> saved = new ArrayList<>();
    new NodeRecords(node.stores(), node.monitor())
        .forEach("default", (key, value, expiry) -> saved.add(new String(key, UTF_8)));
    assertThat(saved).contains("before");
  }

  @Test
  void aClientThatOutlivesItsNodeStopsWritingWhenTheFolderGoes() {
    start("");
    connect("shm").put("key", "0");
    HaechiClient kv = own(HaechiClient.connect(node.url() + "?timeout=1s&transport=shm"));
    kv.put("key", "1");
    node.close();
    kv.put("key", "2");

    PrivateFiles.deleteTree(dir());

    await(() -> catchThrowable(() -> kv.put("key", "3")) instanceof UnavailableException);
  }

  @Test
  void closingANodeLeavesTheLockOfAClientInItsProcess() throws IOException {
    Path locks = Path.of("/proc/locks");
    assumeTrue(Files.exists(locks), "only Linux lists locks");
    start("");
    connect("shm").put("key", "value");
    Path lease =
        PrivateFiles.list(keyspace().path()).stream()
            .filter(file -> file.getFileName().toString().startsWith(FolderLayout.LEASE_PREFIX))
            .findAny()
            .orElseThrow();

    node.close();
    assertThat(keyspace().hasLiveClient()).isTrue();

    assertThat(Files.readString(locks)).contains(":" + Files.getAttribute(lease, "unix:ino") + " ");
  }

  @Test
  void aDiscardedFolderFreesPagesThatAreStillMapped() {
    start("");
    connect("shm").put("key", "value");
    ByteBuffer mapping = keyspace().map(0, false);
    ByteBuffer zeros = ByteBuffer.allocate(mapping.capacity());
    assertThat(mapping.mismatch(zeros)).isNotNegative();

    node.dismissClients("closed");
    node.close();
    ScratchFolder.discard(dir());

    assertThat(mapping.mismatch(zeros)).isNegative();
    assertThat(dir()).doesNotExist();
  }

  @Test
  void aReservationBeyondTheHostIsRefusedBeforeTheFolderIsMade() {
    String tenants =
        IntStream.range(0, 200)
            .mapToObj(id -> "tenants.t" + id + ".memory_reservation = '256GiB'\n")
            .collect(Collectors.joining());

    assertThatThrownBy(() -> start(tenants)).hasMessageContaining("MiB or less");
    assertThat(dir()).doesNotExist();
  }

  private static int fill(HaechiClient kv, int first, int bytes) {
    for (int id = first; ; id++) {
      try {
        kv.put(key(id), new byte[bytes]);
      } catch (StoreFullException full) {
        return id - first;
      }
    }
  }

  private static byte[] key(int id) {
    return ("key" + (1_000_000 + id)).getBytes(UTF_8);
  }

  /** The class's timeout ends it, by an interrupt. */
  private static void await(BooleanSupplier condition) {
    while (!condition.getAsBoolean()) {
      assertThat(Thread.currentThread().isInterrupted()).as("out of time").isFalse();
      LockSupport.parkNanos(10_000_000);
    }
  }

  private int health() throws IOException {
    URI page = URI.create(node.operations().status().http() + "/health");
    return ((HttpURLConnection) page.toURL().openConnection()).getResponseCode();
  }

  private KeyspaceReport report() {
    return node.operations().status().keyspaces().get("default");
  }

  private KeyspaceFolder keyspace() {
    return node.folder().keyspaces().get(0);
  }

  private Path dir() {
    return parent.resolve("node");
  }

  private void start(String toml) {
    node =
        own(
            Node.start(
                NodeConfig.parse("qos = 'off'\n" + toml).withDir(dir()).withListen("127.0.0.1:0")));
  }

  private HaechiClient connect(String transport) {
    return own(HaechiClient.connect(node.url() + "?timeout=60s&transport=" + transport));
  }

  private <T extends AutoCloseable> T own(T resource) {
    opened.push(resource);
    return resource;
  }
}

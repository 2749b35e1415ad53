package dev.haechi.acceptance.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.StoreFullException;
import dev.haechi.server.folder.PrivateFiles;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("tmpfs")
@EnabledIfEnvironmentVariable(
    named = "SMALL_TMPFS",
    matches = ".+",
    disabledReason = "needs a tmpfs of 48 MB, which .ci/checks/22-full-tmpfs mounts")
class FullHostTest {
  @AutoClose final Sandbox sandbox = new Sandbox();
  private final Path dir = Path.of(System.getenv("SMALL_TMPFS"), "node");
  private RunningNode node;

  @AfterEach
  void emptyTheTmpfs() {
    node.process().kill();
    PrivateFiles.deleteTree(dir);
    Await.until(
        "this process to unmap the deleted segments",
        () -> {
          System.gc();
          return dir.getParent().toFile().getUsableSpace() > 47_000_000;
        });
  }

  @ParameterizedTest
  @CsvSource({"shm, 200, 10000", "tcp, 4000, 200", "shm, 1000000, 4000"})
  void refusesClearlyLosesNothingAndTakesWritesAfterDeletes(
      String transport, int valueBytes, int laterBytes) {
    node = sandbox.serve(sandbox.write("node.toml", "qos = 'off'"), dir, 0);
    String url = node.url() + "?timeout=30s&transport=" + transport;
    int stored;
    try (HaechiClient kv = HaechiClient.connect(url)) {
      stored = fill(kv, 0, valueBytes);
    }
    System.out.printf(
        "%s: %,d bytes in values of %,d%n", transport, stored * valueBytes, valueBytes);
    assertThat(stored * valueBytes).isGreaterThan(24 << 20);

    node.process().kill();
    node = sandbox.restart(node);
    try (HaechiClient kv = HaechiClient.connect(url)) {
      IntStream.range(0, stored).forEach(key -> assertPresent(kv, key));
      for (int key = 0; key < stored; key += 2) {
        assertThat(kv.delete(Workload.key(key))).isTrue();
      }
      int later = fill(kv, stored, laterBytes);
      System.out.printf("  after deleting half: %,d more bytes%n", later * laterBytes);
      assertThat(later * laterBytes).isGreaterThan(8 << 20);
      IntStream.range(0, stored + later)
          .filter(key -> key >= stored || key % 2 == 1)
          .forEach(key -> assertPresent(kv, key));
    }
    node.process().terminate();
    sandbox.run("check", dir.toString()).succeeded();
  }

  @Test
  void aCacheGoesOnTakingWritesAndClients() {
    node =
        sandbox.serve(
            sandbox.write("node.toml", "qos = 'off'\n[tenants.default]\nwhen_full = 'evict'"),
            dir,
            0);
    try (HaechiClient kv = HaechiClient.connect(node.url() + "?timeout=30s")) {
      for (int key = 0; key < 400_000; key++) {
        kv.put(Workload.key(key), Values.of(key, 1, key < 20_000 ? 5000 : 100));
        if (key % 20_000 == 0) {
          try (HaechiClient newcomer = HaechiClient.connect(node.url() + "?transport=shm")) {
            assertPresent(newcomer, key);
          }
        }
      }
      assertPresent(kv, 399_999);
    }
  }

  /** Stores values under the keys from this one until it is refused, and returns how many. */
  private static int fill(HaechiClient kv, int firstKey, int valueBytes) {
    for (int key = firstKey; ; key++) {
      try {
        kv.put(Workload.key(key), Values.of(key, 1, valueBytes));
      } catch (StoreFullException full) {
        assertThat(full.getMessage()).contains("no more room", "Delete keys");
        assertThat(full.mayHaveTakenEffect()).isFalse();
        assertThat(kv.get(Workload.key(key))).isNull();
        return key - firstKey;
      }
    }
  }

  private static void assertPresent(HaechiClient kv, int key) {
    assertThat(Values.idOf(key, kv.get(Workload.key(key)))).as("key %d", key).isEqualTo(1);
  }
}

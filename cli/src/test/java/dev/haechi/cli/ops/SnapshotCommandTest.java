package dev.haechi.cli.ops;

import static dev.haechi.cli.ops.ManagedNode.assertFailed;
import static dev.haechi.config.Quantities.formatCount;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.cli.Invocation;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.Limits;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.PrivateFiles;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.node.Node;
import dev.haechi.server.snapshot.SnapshotSource;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class SnapshotCommandTest {
  private static final int KEYS = 20_000;

  @TempDir Path dir;
  private ManagedNode node;
  private Path file;
  private Path target;

  @BeforeEach
  void start() {
    node =
        new ManagedNode(
            dir.resolve("node"), "qos = 'off'\n[tenants.gold]\n[tenants.web]\nsecret = 'hunter2'");
    file = dir.resolve("snapshot");
    target = dir.resolve("restored");
  }

  @AfterEach
  void stop() {
    node.close();
  }

  @Test
  void dataOfEverySizeAndTenantsComeBackOnANodeWithNoConfiguration() {
    Random random = new Random(1);
    Map<String, byte[]> values = new HashMap<>();
    try (HaechiClient kv = node.connect("gold")) {
      for (int length : new int[] {0, 1, 4096, 262_100, 262_144, Limits.MAX_VALUE_BYTES}) {
        byte[] value = new byte[length];
        random.nextBytes(value);
        String key = String.format(Locale.ROOT, "%1024d", length);
        values.put(key, value);
        kv.put(key.getBytes(UTF_8), value);
      }
    }
    node.output("tenant", "add", "late", "--limit=5");
    assertThat(node.output("snapshot", file.toString())).startsWith("Wrote 6 keys");
    try (Node restored = restoreAndStart();
        HaechiClient kv = HaechiClient.connect(restored.url("gold"))) {
      assertThat(restored.tenants().list()).isEqualTo(node.node().tenants().list());
      values.forEach(
          (key, value) -> assertThat(Arrays.equals(kv.get(key.getBytes(UTF_8)), value)).isTrue());
    }
  }

  @Test
  void underWritesEachKeyComesOnceWithAValueThatItHadMeanwhile() {
    AtomicLong round = new AtomicLong();
    AtomicBoolean done = new AtomicBoolean();
    long last;
    try (HaechiClient kv = node.connect("gold")) {
      IntStream.range(0, KEYS).forEach(i -> kv.put("key" + i, i + "@0"));
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () -> {
                for (int n = 0; !done.get(); n++) {
                  int i = n % KEYS;
                  kv.put("key" + i, i + "@" + (i == 0 ? round.incrementAndGet() : round.get()));
                  kv.put("growth" + Math.min(n, 20 * KEYS), "");
                }
              });
      try {
        node.output("snapshot", file.toString());
        last = round.get();
      } finally {
        done.set(true);
        writer.join();
      }
    }
    try (Node restored = restoreAndStart();
        HaechiClient kv = HaechiClient.connect(restored.url("gold"))) {
      for (int i = 0; i < KEYS; i++) {
        String[] value = kv.get("key" + i).split("@");
        assertThat(value[0]).isEqualTo(String.valueOf(i));
        assertThat(Long.parseLong(value[1])).isBetween(0L, last);
      }
      long keys = restored.stores().usage().get("gold").keys();
      assertThat(restore(dir.resolve("again")).out())
          .startsWith("Restored " + formatCount(keys) + " keys");
    }
  }

  @Test
  void aBadFileIsRefusedWithItsCauseAndNoFolderIsMade() throws IOException {
    node.output("snapshot", file.toString());
    byte[] good = Files.readAllBytes(file);
    byte[] damaged = good.clone();
    damaged[good.length / 2] ^= 1;
    byte[] newer = good.clone();
    newer[19] = 3;
    Map<String, byte[]> causes =
        Map.of(
            "truncated",
            Arrays.copyOf(good, good.length - 1),
            "damaged at byte 20",
            damaged,
            "format version 3",
            newer,
            "not a Haechi snapshot",
            "[tenants.gold]".getBytes(UTF_8));
    for (Map.Entry<String, byte[]> bad : causes.entrySet()) {
      Files.write(file, bad.getValue());
      assertFailed(restore(target), 2, bad.getKey());
      assertThat(target).doesNotExist();
    }
    Files.delete(file);
    assertFailed(restore(target), 2, "does not exist");
  }

  @Test
  void aFolderThatHoldsAnythingIsRefusedAndKeepsIt() throws IOException {
    node.output("snapshot", file.toString());
    try (HaechiClient kv = node.connect("gold")) {
      kv.put("key", "newer");
    }
    assertFailed(restore(dir.resolve("node")), 2, "not empty");
    node.restart();
    try (HaechiClient kv = node.connect("gold")) {
      assertThat(kv.get("key")).isEqualTo("newer");
    }
    Path notes = Files.writeString(Files.createDirectory(target).resolve("notes"), "mine");
    assertFailed(restore(target), 2, "empty");
    assertThat(PrivateFiles.list(target)).containsExactly(notes);
  }

  @Test
  void aSnapshotThatFailsLeavesTheLastOne() throws IOException {
    node.output("snapshot", file.toString());
    byte[] good = Files.readAllBytes(file);
    node.node().operations().setSnapshotSource(new FailingSource());
    assertFailed(node.run("snapshot", file.toString()), 3, "it is broken", "--skip-damaged");
    assertThat(file).hasBinaryContent(good);
    assertThat(PrivateFiles.list(dir)).containsExactly(dir.resolve("node"), file);

    assertThat(node.run("snapshot", file.toString(), "--skip-damaged").err())
        .contains("lacks keyspace \"gold\"");
    try (Node restored = restoreAndStart()) {
      assertThat(restored.stores().names()).isEmpty();
    }
  }

  @Test
  void onlyASnapshotOrAnEmptyFileIsReplaced() throws IOException {
    Files.writeString(file, "[tenants.gold]");
    assertFailed(node.run("snapshot", file.toString()), 2, "not a Haechi snapshot");
    assertThat(file).hasContent("[tenants.gold]");
    Files.writeString(file, "");
    node.output("snapshot", file.toString());
    assertFailed(node.run("snapshot", dir.toString()), 2, "not a regular file");
    assertFailed(node.run("snapshot", dir.resolve("no/file").toString()), 2, "does not exist");
  }

  private Invocation restore(Path folder) {
    return Invocation.of("restore", file.toString(), "--dir", folder.toString());
  }

  private Node restoreAndStart() {
    Invocation restore = restore(target);
    assertThat(restore.status()).as("%s", restore).isZero();
    return Node.start(NodeConfig.defaults().withListen("127.0.0.1:0").withDir(target));
  }

  private static final class FailingSource implements SnapshotSource {
    @Override
    public List<String> keyspaces() {
      return List.of("gold");
    }

    @Override
    public void forEach(String keyspace, KeyspaceWalk.Sink sink) throws IOException {
      sink.accept(new byte[1], new byte[1 << 20], 0);
      throw new NodeException("it is broken.");
    }
  }
}

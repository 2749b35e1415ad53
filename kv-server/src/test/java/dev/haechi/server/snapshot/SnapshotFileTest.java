package dev.haechi.server.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.node.Node;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A node's snapshot_file, across stops, reboots and crashes. A new folder stands for a reboot. */
@Timeout(120)
class SnapshotFileTest {
  private static final int KEYS = 300;
  private static final String PADDING = "x".repeat(3000);

  @TempDir Path dir;
  private Path file;

  /** Ends a load as kill -9 would: nothing catches it. */
  private static final class Killed extends Error {}

  @BeforeEach
  void takeASnapshotByStopping() {
    file = dir.resolve("snapshot");
    try (Node node = Node.start(config("first"))) {
      write(node, "a", "old");
      write(node, "b", "old");
    }
  }

  @Test
  void anEmptyFolderIsLoadedAndAUsedOneIsNot() throws IOException {
    try (Node node = Node.start(config("second"))) {
      assertHolds(node, "a", "old");
      assertHolds(node, "b", "old");
    }
    try (Node node = Node.start(config("second").withSnapshotFile(null))) {
      write(node, "a", "new");
    }
    try (Node node = Node.start(config("second"))) {
      assertHolds(node, "a", "new");
    }
    assertThat(Files.getPosixFilePermissions(file))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
  }

  @Test
  void snapshotsAreTakenWhileTheNodeRuns() throws Exception {
    try (Node node = Node.start(config("first").withSnapshotInterval(Duration.ofMillis(100)))) {
      write(node, "a", "new");
      long writtenMs = System.currentTimeMillis();
      while (node.operations().status().snapshots().takenAtMs() <= writtenMs) {
        Thread.sleep(20);
      }
      Files.copy(file, dir.resolve("copy"));
    }
    try (Node node = Node.start(config("second").withSnapshotFile(dir.resolve("copy")))) {
      assertHolds(node, "a", "new");
    }
  }

  @Test
  void aNodeThatStartedEmptyNeverOverwritesASnapshot() throws IOException {
    byte[] good = Files.readAllBytes(file);
    Files.delete(file);
    Node unaware = Node.start(config("second"));
    Files.write(file, good);
    unaware.close();
    assertThat(unaware.config().snapshotFile()).hasBinaryContent(good);

    assertThatThrownBy(() -> Node.start(config("second")))
        .hasMessageContaining("will not overwrite");
    assertThat(file).hasBinaryContent(good);
  }

  @Test
  void aBadFileStopsTheStartAndStays() throws IOException {
    byte[] good = Files.readAllBytes(file);
    byte[] cut = Arrays.copyOf(good, good.length / 2);
    Files.write(file, cut);
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(() -> Node.start(config("second"))).hasMessageContaining("truncated");
    }
    assertThat(file).hasBinaryContent(cut);

    Files.writeString(file, "someone's notes");
    assertThatThrownBy(() -> Node.start(config("first")))
        .hasMessageContaining("not a Haechi snapshot");
    assertThat(file).hasContent("someone's notes");

    Files.write(file, good);
    try (Node node = Node.start(config("second"))) {
      assertHolds(node, "b", "old");
    }
  }

  @Test
  void aLoadThatIsCutShortIsRefusedWithoutTheFileAndDoneAgainWithIt() {
    try (NodeFolder folder = NodeFolder.lock(dir.resolve("second"), false, OptionalLong.empty())) {
      Restore.Progress killer = (done, total) -> killIf(folder.keyspaces().size() == 2);
      assertThatThrownBy(() -> Restore.load(folder, file, killer)).isInstanceOf(Killed.class);
    }
    assertThatThrownBy(() -> Node.start(config("second").withSnapshotFile(null)))
        .hasMessageContaining("only a part");
    try (Node node = Node.start(config("second"))) {
      assertHolds(node, "a", "old");
      assertHolds(node, "b", "old");
    }
  }

  @Test
  void aRestoreThatIsCutShortAtAnyFrameIsRefusedUntilItIsDoneAgain() throws IOException {
    Path target = dir.resolve("second");
    List<Long> frameEnds = new ArrayList<>();
    Contents checked = Restore.check(file, (done, total) -> frameEnds.add(done));
    assertThat(frameEnds).hasSizeGreaterThan(10);
    for (long end : frameEnds) {
      assertThatThrownBy(
              () -> Restore.into(target, file, checked, (done, all) -> killIf(done == end)))
          .isInstanceOf(Killed.class);
      assertThatThrownBy(() -> Node.start(config("second"))).hasMessageContaining("only a part");
    }
    Restore.into(target, file, checked, (done, total) -> {});
    try (Node node = Node.start(config("second"))) {
      assertHolds(node, "a", "old");
      assertHolds(node, "b", "old");
    }
  }

  @Test
  void aDamagedKeyspaceKeepsItsLastCopyWhileOthersGetNewOnes() throws IOException {
    Path segment;
    try (Node node = Node.start(config("first").withSnapshotFile(null))) {
      write(node, "b", "new");
      segment = FolderLayout.segment(node.stores().call("a", OpenKeyspace::folder).path(), 0);
    }
    Files.write(segment, new byte[(int) Files.size(segment)]);
    try (Node node = Node.start(config("first"))) {
      assertThat(node.operations().status().problems())
          .singleElement()
          .asString()
          .startsWith("Keyspace \"a\" is damaged");
    }
    try (Node node = Node.start(config("second"))) {
      assertHolds(node, "a", "old");
      assertHolds(node, "b", "new");
    }
  }

  @Test
  void whatAKilledWriterLeftIsRemovedByTheNext() throws IOException {
    Path left = Files.writeString(dir.resolve("snapshot.0badf00d.part"), "half");
    Path unrelated = Files.writeString(dir.resolve("snapshot.notes.part"), "mine");
    Node.start(config("first")).close();
    assertThat(left).doesNotExist();
    assertThat(unrelated).exists();
  }

  @Test
  void aNodeThatCannotReachItsFileDoesNotStartEmpty() {
    NodeConfig unmounted = config("second").withSnapshotFile(dir.resolve("disk/snapshot"));
    assertThatThrownBy(() -> Node.start(unmounted)).hasMessageContaining("does not exist");
  }

  private NodeConfig config(String folder) {
    return NodeConfig.parse(
            "listen = '127.0.0.1:0'\nhttp = 'off'\nqos = 'off'\n[tenants.a]\n[tenants.b]")
        .withDir(dir.resolve(folder))
        .withSnapshotFile(file);
  }

  private static void killIf(boolean due) {
    if (due) {
      throw new Killed();
    }
  }

  private static void write(Node node, String tenant, String mark) {
    try (HaechiClient kv = HaechiClient.connect(node.url(tenant))) {
      IntStream.range(0, KEYS).forEach(i -> kv.put("key" + i, tenant + mark + i + PADDING));
    }
  }

  private static void assertHolds(Node node, String tenant, String mark) {
    try (HaechiClient kv = HaechiClient.connect(node.url(tenant))) {
      for (int i = 0; i < KEYS; i++) {
        assertThat(kv.get("key" + i)).isEqualTo(tenant + mark + i + PADDING);
      }
    }
  }
}

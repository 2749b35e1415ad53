package dev.haechi.acceptance.operations;

import static dev.haechi.config.Quantities.formatCount;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.server.folder.PrivateFiles;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SnapshotCrashTest {
  private static final int KEYS = 25_000;
  private static final byte[] VALUE = new byte[4000];

  /** A third of the data. */
  private static final List<String> SMALL_HEAP = List.of("-Xmx32m");

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void killsInTheMiddleOfASnapshotARestoreAndALoadLoseNothing() {
    RunningNode node = sandbox.serve("snapshot_file = 'snapshot'\nqos = 'off'");
    try (HaechiClient kv = HaechiClient.connect(node.url())) {
      IntStream.range(0, KEYS).forEach(i -> kv.put(key(i), VALUE));
    }
    sandbox.start(SMALL_HEAP, "snapshot", "snapshot", "--url", node.url()).finish().succeeded();

    // SIGTERM begins a last snapshot, over the one that is there.
    node.process().signal("TERM");
    killOnce(
        node.process(),
        () ->
            PrivateFiles.list(sandbox.path("")).stream()
                .anyMatch(file -> file.toString().endsWith(".part")));

    Child restore = sandbox.start("restore", "snapshot", "--dir", "restored");
    killOnce(restore, () -> hasKeyspace("restored"));
    if (!Files.exists(sandbox.path("restored/tenants"))) {
      sandbox.run("serve", "--dir", "restored", "--listen", "127.0.0.1:0").failed(3, "only a part");
      sandbox.start(SMALL_HEAP, "restore", "snapshot", "--dir", "restored").finish().succeeded();
      assertThat(sandbox.run("check", "restored").succeeded()).contains(formatCount(KEYS));
    }

    Child loading =
        sandbox.start(
            "serve",
            "--config",
            node.config().toString(),
            "--dir",
            "rebooted",
            "--listen",
            "127.0.0.1:0");
    killOnce(loading, () -> hasKeyspace("rebooted"));
    RunningNode loaded = sandbox.serve(node.config(), sandbox.path("rebooted"), 0);
    try (HaechiClient kv = HaechiClient.connect(loaded.url())) {
      assertThat(IntStream.range(0, KEYS).filter(i -> Arrays.equals(kv.get(key(i)), VALUE)))
          .hasSize(KEYS);
    }
  }

  /** On a busy machine the process may finish first, which must do no harm either. */
  private static void killOnce(Child child, BooleanSupplier underWay) {
    Await.until("the moment to kill " + child, () -> underWay.getAsBoolean() || !child.isAlive());
    child.kill();
  }

  private boolean hasKeyspace(String folder) {
    return !PrivateFiles.list(sandbox.path(folder).resolve(FolderLayout.KEYSPACES)).isEmpty();
  }

  private static byte[] key(int number) {
    return ("key" + number).getBytes(UTF_8);
  }
}

package dev.haechi.acceptance.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.testkit.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A node on a host that lacks something. */
class HostLimitsTest {
  private static final Path PRLIMIT = Path.of("/usr/bin/prlimit");

  @AutoClose final Sandbox sandbox = new Sandbox();

  /** What a developer's test does. */
  static final class Embedding {
    private Embedding() {}

    public static void main(String[] args) {
      try (EmbeddedNode node = EmbeddedNode.start("snapshot_file = 'saved'");
          HaechiClient kv = HaechiClient.connect(node.url())) {
        kv.put("key", "v".repeat(1_000_000));
        System.out.println(kv.get("key").length() + " over " + kv.statistics().transport());
      }
    }
  }

  @Test
  void anEmbeddedNodeNeedsNoPosixPermissions() {
    List<String> command =
        List.of(
            Sandbox.JAVA,
            "-XX:TieredStopAtLevel=1",
            "-Djava.nio.file.spi.DefaultFileSystemProvider=" + PlainFiles.class.getName(),
            "-cp",
            // The JVM must find the provider before it opens a jar.
            Sandbox.PROJECT.resolve("acceptance/target/test-classes") + ":" + Sandbox.JAR,
            Embedding.class.getName());

    var outcome = sandbox.exec(Map.of(), command).finish();

    assertThat(outcome.succeeded()).contains("1000000 over shm");
    assertThat(outcome.err()).doesNotContain("WARNING");
    assertThat(sandbox.path("saved")).isNotEmptyFile();
  }

  @Test
  void aNodeWithoutFileDescriptorsSaysSoServesOnAndRecovers() {
    assumeTrue(Files.isExecutable(PRLIMIT), "needs prlimit, of util-linux");
    RunningNode node = sandbox.serve("qos = 'off'");
    byte[] large = new byte[500_000];
    try (HaechiClient kv = HaechiClient.connect(node.url() + "?timeout=60s&transport=shm")) {
      kv.put("key", "1");

      limitFiles(node, 3);
      assertThatThrownBy(
              () -> IntStream.range(0, 100).forEach(id -> kv.put(Workload.key(id), large)))
          .isInstanceOf(UnavailableException.class)
          .hasMessageContainingAll("run out of file descriptors", "ulimit -n");
      kv.put("key", "2");
      assertThat(kv.get("key")).isEqualTo("2");

      limitFiles(node, 1024);
      IntStream.range(0, 20).forEach(id -> kv.put(Workload.key(id), large));
    }
    assertThat(node.process().err()).contains("cannot grow").doesNotContain("gave up", "Exception");
  }

  private void limitFiles(RunningNode node, int most) {
    List<String> command =
        List.of(PRLIMIT.toString(), "--pid=" + node.process().pid(), "--nofile=" + most + ":");
    sandbox.exec(Map.of(), command).finish().succeeded();
  }
}

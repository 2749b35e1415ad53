package dev.haechi.acceptance.faults;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.fabric.RegionFiles;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.testkit.Workload;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Tenants write over their own regions, as a client with a wild pointer would. */
class ScribblingTest {
  private enum Harm {
    STRAY_WORDS,
    ALL_BUT_THE_ROOT,
    EVERYTHING,
    /** Only while the node is down: a JVM cannot go on after a fault in a mapping. */
    FILES_CUT_SHORT
  }

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final SplittableRandom random = new SplittableRandom(Long.getLong("haechi.seed", 1));
  private final Bystander bystander = new Bystander();
  private final Map<Harm, List<Path>> segments = new HashMap<>();
  private volatile boolean scribbling;

  @Test
  void harmsNoOtherTenantWhileTheNodeRunsOrAfterItRestarts() throws IOException {
    StringBuilder toml = new StringBuilder("capacity = 10_000_000\n[tenants.good]\n");
    for (Harm harm : Harm.values()) {
      toml.append("[tenants.%s]\nmemory = '2MiB'\nwhen_full = 'evict'\n".formatted(harm));
    }
    RunningNode node = sandbox.serve(toml.toString());
    for (Harm harm : Harm.values()) {
      List<Path> others = Processes.segments(node.dir());
      try (HaechiClient kv = HaechiClient.connect(node.url(harm.name()) + "?transport=tcp")) {
        assertThat(use(kv, 1000)).isEqualTo(1000);
        segments.put(harm, new ArrayList<>(Processes.segments(node.dir())));
        segments.get(harm).removeAll(others);
        scribbling = true;
        SplittableRandom own = random.split();
        CompletableFuture<Void> scribbler = CompletableFuture.runAsync(() -> scribble(harm, own));
        use(kv, 500);
        bystander.visit(node);
        scribbling = false;
        scribbler.join();
      }
      tryToUse(node, harm);
      bystander.visit(node);
    }

    assertThat(node.process().isAlive()).as("%s", node.process()).isTrue();
    node.process().kill();
    segments.get(Harm.FILES_CUT_SHORT).forEach(ScribblingTest::cutShort);
    node = sandbox.restart(node);
    for (Harm harm : Harm.values()) {
      tryToUse(node, harm);
      bystander.visit(node);
    }
    node.process().terminate();
    String report = sandbox.run("check", node.dir().toString()).out();
    assertThat(report).contains("\"good\" is sound");
    for (Harm harm : Harm.values()) {
      assertThat(report).contains("\"" + harm + "\" is DAMAGED");
    }
  }

  private void tryToUse(RunningNode node, Harm harm) {
    try (HaechiClient kv =
        HaechiClient.connect(node.url(harm.name()) + "?transport=tcp&timeout=300ms")) {
      use(kv, 300);
    } catch (HaechiException refused) {
      assertThat(refused.getMessage()).isNotBlank();
    }
  }

  /** Makes the node read, write, evict and expire in a keyspace. Returns the rounds that worked. */
  private int use(HaechiClient kv, int rounds) {
    int worked = 0;
    long patienceNs = Duration.ofMillis(200).toNanos();
    for (int round = 0; round < rounds && patienceNs > 0; round++) {
      long startNs = System.nanoTime();
      try {
        byte[] key = Workload.key(random.nextInt(3000));
        kv.get(key);
        kv.put(
            key, new byte[random.nextBoolean() ? 100 : 3000], Duration.ofMillis(1 + round * 50L));
        worked++;
      } catch (HaechiException damaged) {
        patienceNs -= System.nanoTime() - startNs;
      }
    }
    return worked;
  }

  private void scribble(Harm harm, SplittableRandom own) {
    List<Path> files = segments.get(harm);
    if (harm == Harm.FILES_CUT_SHORT) {
      return;
    }
    List<ByteBuffer> regions = files.stream().map(file -> RegionFiles.map(file, true)).toList();
    int spared = harm == Harm.EVERYTHING ? 0 : 3 * SegmentLayout.PAGE_BYTES;
    do {
      for (ByteBuffer region : regions) {
        for (int at = spared; at < region.capacity(); at += Long.BYTES) {
          long word = region.getLong(at);
          if (harm != Harm.STRAY_WORDS) {
            region.putLong(at, own.nextLong());
          } else if (word != 0 && own.nextInt(200) == 0) {
            region.putLong(at, word ^ 1L << own.nextInt(Long.SIZE));
          }
        }
      }
    } while (scribbling);
  }

  private static void cutShort(Path file) {
    try (FileChannel channel = FileChannel.open(file, WRITE)) {
      channel.truncate(channel.size() / 4);
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }
}

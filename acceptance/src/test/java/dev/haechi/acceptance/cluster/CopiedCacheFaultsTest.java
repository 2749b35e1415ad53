package dev.haechi.acceptance.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** A cache may lose any key. It may not refuse a write, or bring back an older value. */
@Tag("copies")
@EnabledIfEnvironmentVariable(
    named = "COPIES_FAULTS",
    matches = "1",
    disabledReason = "takes half a minute; .ci/checks/33-copies-faults runs it")
class CopiedCacheFaultsTest {
  private static final int KEYS = 1500;
  private static final int VALUE_BYTES = 20_000;

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final LiveCluster cluster = new LiveCluster(sandbox);
  private final long[] latest = new long[KEYS];
  private final AtomicLong writes = new AtomicLong();
  private volatile boolean stopped;

  @Test
  void twoNodesAreKilledWhileTheyEvict() {
    for (int i = 0; i < 3; i++) {
      cluster.add();
    }
    cluster.awaitSettled();
    String url = cluster.node(2).url() + "?timeout=60s";
    String terms = "tenant set default --copies 2 --memory 8MiB --when-full evict --url ";
    sandbox.run((terms + url).split(" ")).succeeded();
    cluster.awaitCopies(2);
    try (HaechiClient kv = HaechiClient.connect(url)) {
      CompletableFuture<Void> load = CompletableFuture.runAsync(() -> readAndWrite(kv));
      try {
        awaitTurnover(load);
        cluster.destroy(0);
        awaitTurnover(load);
        cluster.awaitCopies(2);
        cluster.destroy(1);
        awaitTurnover(load);
      } finally {
        stopped = true;
      }
      load.join();

      int kept = 0;
      for (int key = 0; key < KEYS; key++) {
        kept += isThere(kv, key) ? 1 : 0;
      }
      assertThat(kept * VALUE_BYTES).isBetween(2 << 20, 8 << 20);
    }
  }

  private void awaitTurnover(CompletableFuture<Void> load) {
    long enough = writes.get() + KEYS;
    Await.until("writes that fill the cache", () -> load.isDone() || writes.get() >= enough);
    load.getNow(null);
  }

  private void readAndWrite(HaechiClient kv) {
    SplittableRandom random = new SplittableRandom(1);
    while (!stopped) {
      isThere(kv, random.nextInt(KEYS));
      int key = random.nextInt(KEYS);
      long id = writes.incrementAndGet();
      Await.until("a write", () -> stores(kv, key, id));
      latest[key] = id;
    }
  }

  private static boolean stores(HaechiClient kv, int key, long id) {
    try {
      kv.put(Workload.key(key), Values.of(key, id, VALUE_BYTES));
      return true;
    } catch (UnavailableException e) {
      assertThat(e.mayHaveTakenEffect()).as("%s", e).isTrue();
      return false;
    }
  }

  private boolean isThere(HaechiClient kv, int key) {
    long id = Values.idOf(key, kv.get(Workload.key(key)));
    assertThat(id).as("key %d", key).isIn(Values.ABSENT, latest[key]);
    return id != Values.ABSENT;
  }
}

package dev.haechi.acceptance.tls;

import static dev.haechi.acceptance.tls.TlsFolder.LOOPBACK;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.testkit.Authority;
import java.net.URI;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(120)
class TlsNodeTest {
  private static final int RECORD_BYTES = 16 << 10;

  @AutoClose final Sandbox sandbox = new Sandbox();
  final TlsFolder files = new TlsFolder(sandbox);
  @AutoClose final EmbeddedNode node = EmbeddedNode.start(files.settings());

  @AutoClose("shutdownNow")
  final ExecutorService threads = Executors.newCachedThreadPool();

  @Test
  void valuesOfAnySizeCrossOverTcpAndShowOverSharedMemory() {
    assertThat(node.url()).startsWith("haechis://127.0.0.1:");
    try (HaechiClient tcp = HaechiClient.connect(node.url() + "&transport=tcp&timeout=60s");
        HaechiClient shm =
            HaechiClient.builder(node.url().replaceFirst("\\?.*", ""))
                .sslContext(files.context())
                .connect()) {
      assertThat(shm.statistics().transport()).isEqualTo("shm");
      byte[] key = {1};
      for (int length : new int[] {0, 1000, RECORD_BYTES - 20, RECORD_BYTES, 70_000, 4 << 20, 7}) {
        byte[] value = random(new Random(length), length);
        tcp.put(key, value);
        assertThat(Arrays.equals(tcp.get(key), value)).as("%d bytes", length).isTrue();
        assertThat(Arrays.equals(shm.get(key), value)).as("%d bytes", length).isTrue();
      }
    }
  }

  @Test
  void aCertificateIsReplacedUnderLoadWithNoFailedCall() throws Exception {
    String url = node.url() + "&transport=tcp&timeout=60s";
    int port = URI.create(node.url()).getPort();
    AtomicBoolean stop = new AtomicBoolean();
    AtomicLong calls = new AtomicLong();
    AtomicLong connections = new AtomicLong();
    List<Future<?>> load = new ArrayList<>();
    try (HaechiClient shared = HaechiClient.connect(url)) {
      for (int thread = 0; thread < 8; thread++) {
        Random random = new Random(thread);
        load.add(threads.submit(until(stop, calls, () -> writeAndRead(shared, random))));
      }
      Random random = new Random(-1);
      Runnable visit =
          () -> {
            try (HaechiClient visitor = HaechiClient.connect(url)) {
              writeAndRead(visitor, random);
            }
          };
      load.add(threads.submit(until(stop, connections, visit)));

      for (int round = 0; round < Integer.getInteger("haechi.renewals", 2); round++) {
        Authority.Issued next = files.authority.issue(LOOPBACK);
        files.install(next);
        Await.until("the new certificate", () -> files.serialAt(port) == next.serial());
        long before = connections.get();
        Await.until(
            "new clients",
            () -> connections.get() > before + 1 || load.stream().anyMatch(Future::isDone));
      }
      stop.set(true);
      for (Future<?> each : load) {
        each.get();
      }
    }
    assertThat(calls).hasPositiveValue();
    System.out.printf(
        "%d calls and %d new clients, none failed%n", 2 * calls.get(), connections.get());
  }

  private static Callable<Long> until(AtomicBoolean stop, AtomicLong count, Runnable step) {
    return () -> {
      while (!stop.get()) {
        step.run();
        count.incrementAndGet();
      }
      return count.get();
    };
  }

  private static void writeAndRead(HaechiClient kv, Random random) {
    byte[] key = Thread.currentThread().getName().getBytes(UTF_8);
    byte[] value = random(random, random.nextInt(1 << random.nextInt(18)));
    kv.put(key, value);
    assertThat(Arrays.equals(kv.get(key), value)).as("%d bytes", value.length).isTrue();
  }

  private static byte[] random(Random random, int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }
}

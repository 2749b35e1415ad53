package dev.haechi.acceptance.transport;

import static dev.haechi.acceptance.transport.StoreConformance.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.ThrottledException;
import dev.haechi.client.UnavailableException;
import java.io.File;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A client as a service uses it: from many threads, after idle spells, and before its node is up.
 */
@Timeout(180)
class ServiceTrafficTest {
  private static final int THREADS = 150;

  @AutoClose
  final TestNode node =
      TestNode.onLoopback(
          "capacity = 1_000_000\nperiod = '100ms'", "limit = 3000\n[tenants.slow]\nlimit = 10");

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void threadsBehindALimitTakeTurns(String transport) {
    HaechiClient kv = node.connect("gold", transport);
    AtomicIntegerArray calls = new AtomicIntegerArray(THREADS);
    AtomicInteger started = new AtomicInteger();
    AtomicInteger counted = new AtomicInteger();
    Threads.start(
            THREADS,
            thread -> {
              kv.get("k");
              started.incrementAndGet();
              while (counted.get() < 20 * THREADS) {
                kv.get("k");
                if (started.get() == THREADS) {
                  calls.incrementAndGet(thread);
                  counted.incrementAndGet();
                }
              }
            })
        .join();
    assertThat(IntStream.range(0, THREADS).map(calls::get).min().orElseThrow())
        .isGreaterThanOrEqualTo(5);
  }

  @Test
  void hundredsOfThreadsShareEightConnections() throws IOException {
    try (Relay relay = new Relay().leadTo(node.node().port());
        HaechiClient kv = HaechiClient.connect(url("bronze", relay.address(), "timeout=60s"))) {
      Threads.start(
              300,
              thread -> {
                for (int i = 0; i < 5; i++) {
                  String value = "v".repeat(thread % 50 == 0 ? 1_500_000 : i) + thread;
                  kv.put("k" + thread, value);
                  assertThat(value.equals(kv.get("k" + thread))).isTrue();
                }
              })
          .join();
      assertThat(relay.accepted()).isBetween(2, 8);
    }
  }

  @Test
  void callsThatTimeOutLeaveTheConnectionsToTheRest() throws IOException {
    try (Relay relay = new Relay().leadTo(node.node().port());
        HaechiClient kv = HaechiClient.connect(slowUrl(relay.address()))) {
      AtomicInteger throttled = new AtomicInteger();
      Threads.start(
              60,
              thread -> {
                try {
                  kv.get("k");
                } catch (ThrottledException e) {
                  throttled.incrementAndGet();
                }
              })
          .join();
      assertThat(throttled.get()).isBetween(1, 59);
      assertThat(kv.statistics().reconnects()).isZero();
      assertThat(relay.accepted()).isLessThanOrEqualTo(8);
    }
  }

  /** If each call's time began at the head of the queue, every one of them would get its token. */
  @Test
  void anAsynchronousCallsTimeIncludesTheQueue() {
    try (HaechiClient kv = HaechiClient.connect(slowUrl(node.config().listen().toString()))) {
      List<CompletableFuture<byte[]>> calls =
          IntStream.range(0, 700).mapToObj(i -> kv.getAsync(bytes(i))).toList();
      assertThatThrownBy(calls.get(699)::join).isInstanceOf(CompletionException.class);
      assertThat(calls).allMatch(CompletableFuture::isDone);
      assertThat(calls.stream().filter(call -> !call.isCompletedExceptionally()).count())
          .isBetween(1L, 100L);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void aClosedClientLeavesNoClassBehindInTheThreadThatCalled(String transport) throws Exception {
    WeakReference<ClassLoader> loader = useInALoaderOfItsOwn(node.url("bronze", transport));
    Await.until(
        "the client's classes to go",
        () -> {
          System.gc();
          return loader.get() == null;
        });
  }

  @Test
  void aLazyClientWaitsForItsNode() throws IOException {
    try (Relay relay = new Relay();
        HaechiClient patient =
            HaechiClient.connect(url("bronze", relay.address(), "connect=lazy&timeout=60s"));
        HaechiClient hasty =
            HaechiClient.connect(url("bronze", relay.address(), "connect=lazy&timeout=50ms"))) {
      CompletableFuture<Long> early = patient.incrementAsync(bytes("n"), 5);
      assertThatThrownBy(() -> hasty.get("n"))
          .isInstanceOf(UnavailableException.class)
          .hasMessageContaining(relay.address());
      assertThat(early).isNotDone();
      relay.leadTo(node.node().port());
      assertThat(early.join()).isEqualTo(5);
    }
  }

  @Test
  void anyAddressOfTheUrlWillDo() throws IOException {
    try (Relay hangsUp = new Relay();
        ServerSocket silent = new ServerSocket(0, 5, InetAddress.getLoopbackAddress())) {
      String hosts =
          "%s,127.0.0.1:%d,%s"
              .formatted(hangsUp.address(), silent.getLocalPort(), node.config().listen());
      try (HaechiClient kv = HaechiClient.connect(url("bronze", hosts, "timeout=3s"))) {
        assertThat(kv.increment("n", 1)).isEqualTo(1);
      }
    }
  }

  @Test
  void aGreetingThatStalledUntilItWasDroppedIsMadeAgain() throws Exception {
    try (Relay relay = new Relay().leadTo(node.node().port()).stallFirst();
        HaechiClient kv = HaechiClient.connect(url("bronze", relay.address(), "timeout=60s"))) {
      assertThat(kv.increment("n", 1)).isEqualTo(1);
      assertThat(relay.accepted()).isGreaterThan(1);
    }
  }

  @Test
  void anIdleClientFindsOutThatAProxyForgotIt() throws IOException {
    try (Relay relay = new Relay().leadTo(node.node().port());
        HaechiClient kv = HaechiClient.connect(url("bronze", relay.address(), "timeout=60s"))) {
      kv.put("n", "1");
      relay.forget();
      Await.until("a new session", () -> kv.statistics().reconnects() > 0);
      assertThat(kv.increment("n", 1)).isEqualTo(2);
    }
  }

  private String url(String tenant, String hosts, String options) {
    return "haechi://%s:%s@%s?transport=tcp&%s".formatted(tenant, node.secret(), hosts, options);
  }

  private static String slowUrl(String address) {
    return "haechi://slow@%s?transport=tcp&timeout=2s".formatted(address);
  }

  private static WeakReference<ClassLoader> useInALoaderOfItsOwn(String url) throws Exception {
    List<URL> path = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      path.add(Path.of(entry).toUri().toURL());
    }
    try (URLClassLoader loader =
        new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Class<?> type = loader.loadClass(HaechiClient.class.getName());
      try (AutoCloseable kv =
          (AutoCloseable) type.getMethod("connect", String.class).invoke(null, url)) {
        type.getMethod("put", String.class, String.class).invoke(kv, "k", "v");
        assertThat(type.getMethod("get", String.class).invoke(kv, "k")).isEqualTo("v");
        ((CompletableFuture<?>) type.getMethod("getAsync", byte[].class).invoke(kv, bytes("k")))
            .join();
      }
      return new WeakReference<>(loader);
    }
  }
}

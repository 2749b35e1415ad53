package dev.haechi.server.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.config.HttpSetting;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.execute.Effect;
import dev.haechi.server.execute.WriteHook;
import dev.haechi.server.execute.WriteHook.Verdict;
import dev.haechi.server.execute.WritePath;
import dev.haechi.server.keyspaces.WriteFence;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A keyspace that only the node writes, and the hook that its writes pass. */
@Timeout(120)
class WriteThroughTest {
  private static final String KEYSPACE = "default";
  private final BlockingQueue<Asked> asked = new LinkedBlockingQueue<>();

  @AutoClose("shutdownNow")
  private final ExecutorService threads = Executors.newCachedThreadPool();

  private final List<HaechiClient> clients = new ArrayList<>();
  @TempDir private Path dir;
  private Node node;

  private record Asked(Effect effect, CompletableFuture<Verdict> verdict) {}

  @BeforeEach
  void start() {
    node =
        Node.start(
            NodeConfig.parse("").withDir(dir).withHttp(HttpSetting.OFF).withListen("127.0.0.1:0"));
  }

  @AfterEach
  void stop() {
    clients.forEach(HaechiClient::close);
    node.close();
  }

  @Test
  void aConnectedShmClientGoesOnReadingItselfAndItsWritesPassTheHook() {
    HaechiClient kv = connect("shm");
    kv.put("key", "direct");
    List<Effect> seen = new CopyOnWriteArrayList<>();
    throughNode(
        (effect, term) -> {
          seen.add(effect);
          return CompletableFuture.completedFuture(Verdict.PUBLISH);
        });

    byte[] counter = {'n'};
    assertThat(kv.compareAndSet("key", "other", "never")).isFalse();
    assertThat(kv.compareAndSet("key", "direct", "relayed")).isTrue();
    assertThat(kv.increment(counter, 41, Duration.ofHours(1))).isEqualTo(41);
    assertThat(kv.increment(counter, 1)).isEqualTo(42);
    long roundTrips = kv.statistics().roundTrips();
    assertThat(kv.get("key")).isEqualTo("relayed");
    assertThat(kv.statistics().roundTrips()).isEqualTo(roundTrips);
    assertThat(kv.delete("key")).isTrue();
    assertThat(kv.delete("key")).isFalse();

    assertThat(seen)
        .extracting(WriteThroughTest::text)
        .containsExactly("relayed", "41", "42", "deleted");
    assertThat(seen.get(2).expiryMs())
        .isEqualTo(seen.get(1).expiryMs())
        .isGreaterThan(System.currentTimeMillis());
    assertThat(kv.statistics().transport()).isEqualTo("shm");

    byte[] large = new byte[3 << 20];
    large[large.length - 1] = 7;
    kv.put(counter, large);
    assertThat(kv.expire(counter, Duration.ofHours(2))).isTrue();
    assertThat(seen.get(5).value()).isEqualTo(large).isEqualTo(kv.get(counter));
  }

  @Test
  void aWriteIsUnseenUntilItsVerdictAndTheNextOfItsKeyIsDecidedAfterIt()
      throws InterruptedException {
    throughNode(this::hold);
    HaechiClient first = connect("shm");
    HaechiClient second = connect("tcp");
    byte[] key = {'n'};

    CompletableFuture<Long> one =
        CompletableFuture.supplyAsync(() -> first.increment(key, 1), threads);
    Asked held = asked.take();
    CompletableFuture<Long> two =
        CompletableFuture.supplyAsync(() -> second.increment(key, 1), threads);
    CompletableFuture<Void> other =
        CompletableFuture.runAsync(() -> second.put("other", "key"), threads);
    asked.take().verdict.complete(Verdict.PUBLISH);
    other.join();
    assertThat(second.get(key)).isNull();
    assertThat(asked).isEmpty();

    held.verdict.complete(Verdict.PUBLISH);
    Asked next = asked.take();
    assertThat(text(next.effect)).isEqualTo("2");
    next.verdict.complete(Verdict.PUBLISH);
    assertThat(List.of(one.join(), two.join())).containsExactly(1L, 2L);
  }

  @Test
  void aRefusalChangesNothingAndAnUnknownOutcomeSaysSo() {
    throughNode(
        (effect, term) ->
            text(effect).equals("refused")
                ? CompletableFuture.failedFuture(new NodeException("no backup answers."))
                : CompletableFuture.completedFuture(Verdict.UNKNOWN));
    HaechiClient kv = connect("shm");

    for (String value : List.of("refused", "unknown")) {
      assertThatThrownBy(() -> kv.put("key", value))
          .isInstanceOfSatisfying(
              UnavailableException.class,
              e -> assertThat(e.mayHaveTakenEffect()).isEqualTo(value.equals("unknown")));
    }
    assertThat(kv.get("key")).isNull();
  }

  @Test
  void aWriteIsPublishedAfterItsClientHasGone() throws InterruptedException {
    throughNode(this::hold);
    try (HaechiClient kv = HaechiClient.connect(node.url() + "?transport=tcp&timeout=60s")) {
      CompletableFuture<Void> put =
          CompletableFuture.runAsync(() -> kv.put("key", "shipped"), threads);
      Asked held = asked.take();
      List<TenantConfig> tenants = node.tenants().list();
      node.tenants().set(List.of(TenantConfig.named("other")));
      assertThatThrownBy(put::join).hasCauseInstanceOf(UnavailableException.class);
      held.verdict.complete(Verdict.PUBLISH);
      WritePath path = node.writes().of(KEYSPACE);
      path.exclusively(held.effect.hash(), () -> CompletableFuture.completedFuture(true)).join();
      node.tenants().set(tenants);
      assertThat(connect("tcp").get("key")).isEqualTo("shipped");
    }
  }

  @Test
  void anAppliedEffectPassesNoHookAndAnExpiredKeyIsAbsent() {
    throughNode(this::hold);
    HaechiClient kv = connect("shm");
    WritePath path = node.writes().of(KEYSPACE);
    byte[] key = {'k'};
    long hash = path.keyspace().geometry().hash(key, 1);

    assertThat(path.apply(new Effect(hash, key, key, 0)).join()).isZero();
    assertThat(kv.get(key)).isEqualTo(key);
    assertThat(path.apply(new Effect(hash, key, key, 1)).join()).isZero();
    assertThat(kv.get(key)).isNull();
    assertThat(asked).isEmpty();
  }

  private CompletableFuture<Verdict> hold(Effect effect, long term) {
    Asked one = new Asked(effect, new CompletableFuture<>());
    asked.add(one);
    return one.verdict;
  }

  private void throughNode(WriteHook hook) {
    node.writes().setHook(KEYSPACE, hook);
    node.tenants().set(List.of(TenantConfig.named(KEYSPACE).withOrdered(true)));
    WriteFence fence = node.writes().of(KEYSPACE).keyspace().fence();
    while (!fence.inForce() && !Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(1_000_000);
    }
  }

  private HaechiClient connect(String transport) {
    clients.add(HaechiClient.connect(node.url() + "?timeout=60s&transport=" + transport));
    return clients.get(clients.size() - 1);
  }

  private static String text(Effect effect) {
    return effect.value() == null ? "deleted" : new String(effect.value(), UTF_8);
  }
}

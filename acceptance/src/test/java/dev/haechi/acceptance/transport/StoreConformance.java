package dev.haechi.acceptance.transport;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.UnavailableException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What the public client promises on every transport. A subclass names a node and a transport. */
@Timeout(180)
abstract class StoreConformance implements EditConformance {
  /** More than the first table holds. */
  static final int KEYS_THAT_SPLIT_THE_INDEX = 4000;

  @AutoClose final TestNode node;
  final String transport;
  final HaechiClient kv;

  StoreConformance(TestNode node, String transport) {
    this.node = node;
    this.transport = transport;
    this.kv = node.connect("gold", transport);
  }

  @Override
  public HaechiClient client() {
    return node.connect("gold", transport);
  }

  static byte[] bytes(Object text) {
    return text.toString().getBytes(UTF_8);
  }

  static List<byte[]> numbered(String prefix, int count) {
    return IntStream.range(0, count).mapToObj(i -> bytes(prefix + i)).toList();
  }

  private static byte[] random(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }

  @Test
  void aKeyIsAbsentThenStoredThenReplacedThenDeleted() {
    assertThat(kv.statistics().transport()).isEqualTo(transport);
    assertThat(node.node().sessions()).extracting(s -> s.transport().label()).contains(transport);
    assertThat(kv.get("k")).isNull();
    assertThat(kv.delete("k")).isFalse();
    kv.put("k", "one");
    assertThat(kv.get("k")).isEqualTo("one");
    kv.put("k", "");
    assertThat(kv.get("k")).isEmpty();
    assertThat(kv.delete("k")).isTrue();
    assertThat(kv.get("k")).isNull();
    kv.put("k", "again");
    assertThat(node.connect("gold", transport).get("k")).isEqualTo("again");
    assertThat(node.connect("bronze", transport).get("k")).isNull();
  }

  @Test
  void compareAndSetWinsOnlyOnTheExpectedValue() {
    assertThat(kv.compareAndSet("k", "", "a")).isFalse();
    assertThat(kv.compareAndSet("k", null, "a")).isTrue();
    assertThat(kv.compareAndSet("k", null, "b")).isFalse();
    assertThat(kv.compareAndSet("k", "b", "c")).isFalse();
    assertThat(kv.compareAndSet("k", "ab", "c")).isFalse();
    assertThat(kv.compareAndSet("k", "a", "d")).isTrue();
    assertThat(kv.get("k")).isEqualTo("d");
  }

  @Test
  void everySizeUpToTheLimitsComesBackAndOneByteMoreChangesNothing() {
    byte[] key = random(1024);
    for (int length : new int[] {0, 1, 100, 4096, 4097, 70_000, 1 << 20, 16 << 20, 7}) {
      byte[] value = random(length);
      kv.put(key, value);
      assertThat(Arrays.equals(kv.get(key), value)).as("%d bytes", length).isTrue();
    }
    assertThatThrownBy(() -> kv.put(key, new byte[(16 << 20) + 1]))
        .isInstanceOf(InvalidRequestException.class);
    assertThatThrownBy(() -> kv.put(new byte[1025], key))
        .isInstanceOf(InvalidRequestException.class);
    assertThat(kv.get(key)).isEqualTo(random(7));
  }

  @Test
  void aValueGoesToABuffersPositionOrNotAtAll() {
    kv.put(bytes("k"), random(300));
    for (ByteBuffer buffer : List.of(ByteBuffer.allocate(400), ByteBuffer.allocateDirect(400))) {
      assertThat(kv.get(bytes("k"), buffer.position(5))).isEqualTo(300);
      assertThat(buffer.slice(5, 300)).isEqualTo(ByteBuffer.wrap(random(300)));
      assertThat(kv.get(bytes("absent"), buffer)).isEqualTo(-1);
      assertThatThrownBy(() -> kv.get(bytes("k"), buffer))
          .isInstanceOf(InvalidRequestException.class);
      assertThat(buffer.position()).isEqualTo(305);
    }
  }

  @Test
  void aValueExpiresAndOnlyThatOne() {
    kv.put("long", "v", Duration.ofHours(1));
    kv.put("short", "v", Duration.ofMillis(20));
    Await.until("the value to expire", () -> kv.get("short") == null);
    assertThat(kv.compareAndSet("short", null, "new")).isTrue();
    assertThat(kv.get("long")).isEqualTo("v");
  }

  @Test
  void batchesLoseNoKeyWhileTheIndexGrowsAndAScanSeesEachOnce() {
    HaechiClient early = node.connect("gold", transport);
    List<byte[]> keys = numbered("key", KEYS_THAT_SPLIT_THE_INDEX);
    List<byte[]> values = numbered("value", keys.size());
    kv.putAll(keys, values);
    assertThat(Arrays.deepEquals(early.getAll(keys).toArray(), values.toArray())).isTrue();
    Map<String, String> seen = new HashMap<>();
    kv.forEach((k, v) -> seen.merge(new String(k, UTF_8), new String(v, UTF_8), String::concat));
    assertThat(seen).hasSize(keys.size());
    seen.forEach((k, v) -> assertThat(v).isEqualTo(k.replace("key", "value")));
  }

  @Test
  void aBatchMayRepeatAKeyMissOneAndMixSizes() {
    byte[] large = random(3 << 20);
    kv.putAll(
        List.of(bytes("a"), bytes("b"), bytes("a"), bytes("c")),
        List.of(bytes("first"), large, bytes("last"), new byte[0]));
    byte[][] keys = {bytes("a"), bytes("absent"), bytes("b"), bytes("c"), bytes("a")};
    ByteBuffer[] buffers = new ByteBuffer[keys.length];
    Arrays.setAll(buffers, i -> ByteBuffer.allocate(i == 2 ? large.length : 16));
    int[] lengths = new int[keys.length];
    kv.getAll(keys, buffers, lengths);
    assertThat(lengths).containsExactly(4, -1, large.length, 0, 4);
    assertThat(buffers[4].flip()).isEqualTo(ByteBuffer.wrap(bytes("last")));
    assertThat(Arrays.equals(buffers[2].array(), large)).isTrue();
  }

  @Test
  void asynchronousCallsOnOneKeyKeepTheirOrderWithManyInFlight() {
    List<CompletableFuture<?>> answers = new ArrayList<>();
    List<Object> expected = new ArrayList<>();
    List<byte[]> keys = numbered("key", 64);
    for (byte[] key : keys) {
      answers.add(kv.putAsync(key, bytes("a")));
      expected.add(null);
    }
    for (byte[] key : keys) {
      answers.add(kv.compareAndSetAsync(key, bytes("a"), key));
      answers.add(kv.compareAndSetAsync(key, bytes("a"), bytes("lost")));
      answers.add(kv.getAsync(key).thenApply(value -> Arrays.equals(value, key)));
      answers.add(kv.deleteAsync(key));
      answers.add(kv.getAsync(key));
      expected.addAll(Arrays.asList(true, false, true, true, null));
    }
    assertThat(answers.stream().<Object>map(CompletableFuture::join)).isEqualTo(expected);
  }

  @Test
  void threadsOfTwoClientsLoseNoIncrement() {
    List<HaechiClient> clients = List.of(kv, node.connect("gold", transport));
    kv.put("counter", "0");
    Threads.start(
            4,
            thread -> {
              HaechiClient client = clients.get(thread % 2);
              for (int won = 0; won < 50; ) {
                String seen = client.get("counter");
                String next = Integer.toString(Integer.parseInt(seen) + 1);
                won += client.compareAndSet("counter", seen, next) ? 1 : 0;
              }
            })
        .join();
    assertThat(kv.get("counter")).isEqualTo("200");
  }

  @Test
  void aClientCarriesOnAfterTheNodeRestarts() {
    kv.put("k", "before");
    node.restart();
    Await.until("a new session", () -> kv.statistics().reconnects() > 0);
    assertThat(kv.compareAndSet("k", "before", "after")).isTrue();
    assertThat(kv.statistics().transport()).isEqualTo(transport);
  }

  @Test
  void closingUnderOperationsFailsThemCleanly() throws InterruptedException {
    CountDownLatch running = new CountDownLatch(20);
    CompletableFuture<Void> users =
        Threads.start(
            2,
            thread -> {
              while (true) {
                kv.put("k", "v");
                assertThat(kv.get("k")).isEqualTo("v");
                running.countDown();
              }
            });
    running.await();
    kv.close();
    assertThatThrownBy(users::join).hasCauseInstanceOf(UnavailableException.class);
  }

  @Test
  void aWrongSecretIsRefusedAndNotRepeated() {
    assertThatThrownBy(
            () -> HaechiClient.builder(node.url("gold", transport)).secret("hunter2").connect())
        .isInstanceOf(AccessDeniedException.class)
        .hasMessageContaining("secret")
        .hasMessageNotContaining("hunter2");
  }

  /** The round trips of one run of an operation. */
  final long roundTrips(Runnable operation) {
    long before = kv.statistics().roundTrips();
    operation.run();
    return kv.statistics().roundTrips() - before;
  }
}

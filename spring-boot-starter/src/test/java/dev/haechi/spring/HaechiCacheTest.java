package dev.haechi.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.springframework.cache.Cache.ValueRetrievalException;
import org.springframework.cache.interceptor.SimpleKey;

@Timeout(120)
class HaechiCacheTest {
  @AutoClose static final EmbeddedNode NODE = EmbeddedNode.start("capacity = 1000000");
  private static final CacheCodec JSON = new JsonCodec(List.of());

  @AutoClose
  final HaechiClient kv = HaechiClient.connect(NODE.url() + "?transport=tcp&timeout=60s");

  @AutoClose("shutdownNow")
  final ExecutorService threads = Executors.newCachedThreadPool();

  record Query(String text, Set<String> tags) {}

  @Test
  void ofManyThreadsThatMissOneLoads() throws Exception {
    HaechiCache cache = cache("crowd");
    AtomicInteger loads = new AtomicInteger();
    Callable<Integer> load =
        () -> {
          while (cache.misses.sum() < 100) {
            Thread.sleep(1);
          }
          return loads.incrementAndGet();
        };
    for (Future<Integer> got :
        threads.invokeAll(
            Collections.<Callable<Integer>>nCopies(100, () -> cache.get("k", load)))) {
      assertThat(got.get()).isEqualTo(1);
    }
    assertThat(loads).hasValue(1);
  }

  @Test
  void aFailedLoadIsReportedAndNotKept() {
    HaechiCache cache = cache("failing");
    assertThatThrownBy(() -> cache.get("k", () -> Integer.parseInt("x")))
        .isInstanceOf(ValueRetrievalException.class)
        .hasCauseInstanceOf(NumberFormatException.class);
    assertThat(cache.get("k", () -> "second")).isEqualTo("second");
  }

  @Test
  void aValueInJavasOwnFormatIsNotReadAndGetsReplaced() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (var out = new ObjectOutputStream(bytes)) {
      out.writeObject("old");
    }
    kv.put("foreign::k".getBytes(UTF_8), bytes.toByteArray());
    HaechiCache cache = cache("foreign");
    assertThat(cache.get("k")).isNull();
    assertThat(cache.putIfAbsent("k", "new")).isNull();
    assertThat(cache.putIfAbsent("k", "newer").get()).isEqualTo("new");
    assertThat(kv.timeToLive("foreign::k")).isEmpty();
  }

  @Test
  void differentKeysStayApartAndClearingTakesOnlyTheCachesOwn() {
    String wide = "x".repeat(2000);
    List<Object> keys =
        List.of(
            "",
            1,
            wide,
            wide + "y",
            SimpleKey.EMPTY,
            new SimpleKey(1, 2),
            new SimpleKey(1, "2"),
            List.of(1, 2),
            "[1,2]",
            new Query("a", Set.of()),
            new Query("b", Set.of()));
    HaechiCache cache = cache("a");
    keys.forEach(key -> cache.put(key, keys.indexOf(key)));
    cache("a:").put("k", "other cache");
    kv.put("a:42", "no cache");
    keys.forEach(key -> assertThat(cache.get(key, Integer.class)).isEqualTo(keys.indexOf(key)));

    assertThat(cache.invalidate()).isTrue();

    assertThat(keys).allMatch(key -> cache.get(key) == null);
    assertThat(cache("a:").get("k", String.class)).isEqualTo("other cache");
    assertThat(kv.get("a:42")).isEqualTo("no cache");
  }

  @Test
  void equalKeysMeetWhateverTheirOrderOrClass() {
    CacheKeys keys = new CacheKeys("c");
    assertThat(keys.of(new Query("q", new LinkedHashSet<>(List.of("b", "a")))))
        .asString(UTF_8)
        .isEqualTo("c:=Query{\"text\":\"q\",\"tags\":[\"a\",\"b\"]}");
    assertThat(keys.of(new SimpleKey("a", 1)))
        .asString(UTF_8)
        .isEqualTo("c:=SimpleKey{\"params\":[\"a\",1]}");
    assertThat(keys.of(new ArrayList<>(List.of(1)))).isEqualTo(keys.of(List.of(1)));
  }

  private HaechiCache cache(String name) {
    return new HaechiCache(name, kv, JSON, Duration.ZERO);
  }
}

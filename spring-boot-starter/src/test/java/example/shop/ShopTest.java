package example.shop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.testkit.Authority;
import example.shop.Shop.Book;
import example.shop.Shop.Catalog;
import io.micrometer.core.instrument.MeterRegistry;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.cache.CacheManager;
import org.springframework.cache.support.NoOpCacheManager;
import org.springframework.context.ConfigurableApplicationContext;

@Timeout(180)
class ShopTest {
  @Test
  void anApplicationStartsBeforeItsNodeAndCachesOverSharedMemory() throws IOException {
    String address = "127.0.0.1:" + freePort();
    try (var shop =
        start(
            "haechi.url=haechi://" + address + "?timeout=2s",
            "haechi.cache.time-to-live=1h",
            "haechi.caches.books.time-to-live=10m")) {
      assertThat(health(shop).getStatus()).isEqualTo(Status.DOWN);
      assertThat(health(shop).getDetails().get("error")).asString().contains(address);

      try (EmbeddedNode node =
              EmbeddedNode.start("capacity = 100000\nlisten = \"" + address + "\"");
          HaechiClient other = HaechiClient.connect(node.url() + "?timeout=60s")) {
        while (!health(shop).getStatus().equals(Status.UP)) {
          assertThat(Thread.interrupted()).as("the test's timeout").isFalse();
        }
        assertThat(health(shop).getDetails()).containsEntry("transport", "shm");
        Catalog catalog = shop.getBean(Catalog.class);
        eachMethodRunsOnce(catalog);

        assertThat(other.get("books::7")).contains("\"title\":\"title 7\"");
        assertThat(other.timeToLive("books::7").orElseThrow()).isBetween(minutes(5), minutes(10));
        assertThat(other.timeToLive("prices::7").orElseThrow()).isBetween(minutes(55), minutes(60));
        metersShowIt(shop.getBean(MeterRegistry.class));

        catalog.changed(7);
        assertThat(other.get("books::7")).isNull();
        assertThat(other.get("books::-1")).isEmpty();
        catalog.allChanged();
        assertThat(other.get("books::-1")).isNull();
        assertThat(other.get("prices::7")).isNotNull();
      }
    }
  }

  @Test
  void aSecretAndAnSslBundleReachATlsNodeAndAnotherCacheTypeWins(@TempDir Path dir) {
    Authority authority = new Authority("shop");
    String tls = authority.issue("127.0.0.1").writeTo(dir, "node");
    try (EmbeddedNode node =
            EmbeddedNode.start(tls + "capacity = 100000\n[tenants.shop]\nsecret = \"s\"");
        var shop =
            start(
                "haechi.url=" + node.url("shop").replaceFirst("\\?.*", "?timeout=60s"),
                "haechi.secret=s",
                "haechi.ssl-bundle=kv",
                "spring.ssl.bundle.pem.kv.truststore.certificate=file:"
                    + authority.writeTo(dir.resolve("ca.pem")),
                "spring.cache.type=none")) {
      assertThat(health(shop).getStatus()).isEqualTo(Status.UP);
      assertThat(shop.getBean(CacheManager.class)).isInstanceOf(NoOpCacheManager.class);
    }
  }

  @Test
  void withoutAUrlTheStarterDoesNothing() {
    try (var shop = start()) {
      assertThat(shop.getBeanDefinitionNames()).noneMatch(name -> name.contains("haechi"));
    }
  }

  @Test
  void aWrongPropertyStopsTheStartWithItsCause() {
    assertThatThrownBy(() -> start("haechi.url=redis://127.0.0.1"))
        .rootCause()
        .hasMessageContaining("does not start with haechi://");
    assertThatThrownBy(() -> start("haechi.url=none", "haechi.caches.books.time-to-live=-1s"))
        .hasStackTraceContaining("haechi.caches.books")
        .hasStackTraceContaining("Give a positive time");
  }

  private static void eachMethodRunsOnce(Catalog catalog) {
    for (int round = 0; round < 3; round++) {
      assertThat(catalog.book(7)).isEqualTo(new Book(7, "title 7", List.of("a", "b")));
      assertThat(catalog.book(-1)).isNull();
      assertThat(catalog.search("a, b", "c")).isEqualTo("a, b by c");
      assertThat(catalog.search("a", "b, c")).isEqualTo("a by b, c");
      assertThat(catalog.price(7).join()).isEqualTo(700);
      assertThat(catalog.stock(7).join()).isEqualTo(7);
      assertThat(catalog.lookups()).isEqualTo(6);
    }
  }

  private static void metersShowIt(MeterRegistry meters) {
    assertThat(count(meters, "cache.gets", "cache", "books", "result", "hit")).isEqualTo(4);
    assertThat(count(meters, "cache.gets", "cache", "searches", "result", "miss")).isEqualTo(2);
    assertThat(count(meters, "cache.puts", "cache", "prices")).isEqualTo(1);
    assertThat(count(meters, "haechi.operations")).isGreaterThanOrEqualTo(24);
    assertThat(count(meters, "haechi.round.trips")).isZero();
  }

  private static double count(MeterRegistry meters, String name, String... tags) {
    return meters.get(name).tags(tags).functionCounter().count();
  }

  private static Health health(ConfigurableApplicationContext shop) {
    return shop.getBean("haechiHealthIndicator", HealthIndicator.class).health();
  }

  private static ConfigurableApplicationContext start(String... properties) {
    return new SpringApplicationBuilder(Shop.class)
        .properties("spring.main.banner-mode=off", "logging.level.root=off")
        .properties(properties)
        .run();
  }

  private static Duration minutes(int count) {
    return Duration.ofMinutes(count);
  }

  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }
}

import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.ScanIterator;
import io.lettuce.core.SetArgs;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.springframework.cache.Cache;
import org.springframework.data.redis.cache.RedisCacheConfiguration;
import org.springframework.data.redis.cache.RedisCacheManager;
import org.springframework.data.redis.cache.RedisCacheWriter;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import redis.clients.jedis.params.SetParams;

/** Uses the server at the URL in the first argument through Jedis, Lettuce and Spring's cache. */
class JavaClients {
  public static void main(String[] args) throws Exception {
    jedis(args[0]);
    lettuce(args[0]);
    springCache(args[0]);
  }

  static void jedis(String url) {
    try (var jedis = redis.clients.jedis.RedisClient.create(URI.create(url))) {
      expect("OK", jedis.set("j:login", "ada", SetParams.setParams().nx().ex(1000)));
      expect(null, jedis.set("j:login", "bob", SetParams.setParams().nx()));
      expect(true, jedis.ttl("j:login") > 900);
      expect(Arrays.asList("ada", null), jedis.mget("j:login", "j:absent"));
      try (var transaction = jedis.multi()) {
        transaction.incr("j:n");
        transaction.expire("j:n", 1000);
        expect(List.of(1L, 1L), transaction.exec());
      }
      try (var pipeline = jedis.pipelined()) {
        for (int i = 0; i < 5000; i++) {
          pipeline.incr("j:n");
        }
      }
      expect("5001", jedis.get("j:n"));
      expect(Set.of("j:login", "j:n"), jedis.keys("j:*"));
    }
    System.out.println("Jedis works");
  }

  static void lettuce(String url) throws Exception {
    try (var client = RedisClient.create(url);
        var connection = client.connect()) {
      var redis = connection.sync();
      expect("OK", redis.set("l:login", "ada", SetArgs.Builder.nx().ex(1000)));
      expect("ada", redis.getdel("l:login"));
      expect(null, redis.get("l:login"));
      redis.multi();
      redis.incr("l:n");
      redis.expire("l:n", 1000);
      expect(List.of(1L, true), redis.exec().stream().toList());
      RedisFuture<Long> last = null;
      for (int i = 0; i < 5000; i++) {
        last = connection.async().incr("l:n");
      }
      expect(5001L, last.get());
      expect(true, ScanIterator.scan(redis).stream().anyMatch("l:n"::equals));
    }
    System.out.println("Lettuce works");
  }

  static void springCache(String url) {
    var factory =
        new LettuceConnectionFactory(LettuceConnectionFactory.createRedisConfiguration(url));
    factory.start();
    try {
      // By default a put returns before it is sent, which a test cannot wait for.
      var writer = RedisCacheWriter.create(factory, settings -> settings.immediateWrites());
      var defaults = RedisCacheConfiguration.defaultCacheConfig().entryTtl(Duration.ofHours(1));
      var caches = RedisCacheManager.builder(writer).cacheDefaults(defaults).build();
      Cache users = caches.getCache("users");
      Cache orders = caches.getCache("orders");
      expect("ada", users.get(1, () -> "ada"));
      expect("ada", users.get(1, () -> "not loaded again"));
      expect("ada", users.putIfAbsent(1, "bob").get());
      users.put(2, "bob");
      orders.put(2, "tea");
      users.evict(1);
      expect(null, users.get(1));
      expect("bob", users.get(2, String.class));
      users.clear();
      expect(null, users.get(2));
      expect("tea", orders.get(2, String.class));
      try (var connection = factory.getConnection()) {
        expect(true, connection.keyCommands().ttl("orders::2".getBytes()) > 3000);
      }
    } finally {
      factory.destroy();
    }
    System.out.println("Spring's cache works");
  }

  static void expect(Object expected, Object actual) {
    if (!Objects.equals(expected, actual)) {
      throw new AssertionError("expected " + expected + ", but got " + actual);
    }
  }
}

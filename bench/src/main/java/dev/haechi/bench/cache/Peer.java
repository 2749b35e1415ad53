package dev.haechi.bench.cache;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import dev.haechi.bench.stores.Access;
import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Dataset;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import redis.clients.jedis.Jedis;

/** Redis or memcached as a cache. What it takes while it is empty is not held against it. */
final class Peer implements AutoCloseable {
  static final List<Contender> ALL = List.of(Contender.REDIS, Contender.MEMCACHED);

  private final Site site = new Site();
  private final Contender kind;
  private final int port;
  private final long emptyBytes;

  Peer(Contender kind, long limitBytes) {
    this.kind = kind;
    if (kind == Contender.REDIS) {
      port = Servers.redis(site);
      emptyBytes = redisBytes();
      try (Jedis jedis = jedis()) {
        jedis.configSet("maxmemory-policy", "allkeys-lfu");
        jedis.configSet("maxmemory", Long.toString(emptyBytes + limitBytes));
      }
    } else {
      // This limit leaves out its hash table.
      port = Servers.memcached(site, "-m " + (limitBytes >> 20));
      emptyBytes = 0;
    }
  }

  Access access() {
    return kind.open(Integer.toString(port), new Dataset(0, Replay.VALUE_BYTES, false)).access();
  }

  /** What its entries and its hash table take, by its own account. */
  long bytes() {
    if (kind == Contender.REDIS) {
      return redisBytes() - emptyBytes;
    }
    try (Socket socket = new Socket(Servers.LOOPBACK, port)) {
      socket.setSoTimeout(30_000);
      socket.getOutputStream().write("stats\r\nstats slabs\r\nquit\r\n".getBytes(US_ASCII));
      String stats = new String(socket.getInputStream().readAllBytes(), US_ASCII);
      return field(stats, " total_malloced ") + field(stats, " hash_bytes ");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    site.close();
  }

  private long redisBytes() {
    try (Jedis jedis = jedis()) {
      return field(jedis.info("memory"), "used_memory:");
    }
  }

  private Jedis jedis() {
    return new Jedis(Servers.LOOPBACK, port, 30_000);
  }

  private long field(String text, String name) {
    Matcher matcher = Pattern.compile(name + "(\\d+)").matcher(text);
    if (!matcher.find()) {
      throw new IllegalStateException(kind.label() + " does not report " + name.strip());
    }
    return Long.parseLong(matcher.group(1));
  }
}

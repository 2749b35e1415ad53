package dev.haechi.bench.stores;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.bench.process.Servers;
import dev.haechi.ycsb.internal.RecordKeys;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.Vector;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Pipeline;
import redis.clients.jedis.Response;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.Status;

/** Redis through Jedis's binary calls, on a connection for each thread, with no pool between. */
final class RedisStore implements Store {
  private static final int TIMEOUT_MS = 30_000;

  private final int port;
  private final Dataset dataset;
  private final boolean sorted;

  RedisStore(int port, Dataset dataset, boolean sorted) {
    this.sorted = sorted;
    this.port = port;
    this.dataset = dataset;
  }

  @Override
  public Access access() {
    Jedis jedis = new Jedis(Servers.LOOPBACK, port, TIMEOUT_MS);
    Pipeline pipeline = new Pipeline(jedis.getConnection());
    List<Response<byte[]>> replies = new ArrayList<>();
    return new Access(dataset) {
      @Override
      byte @Nullable [] get(byte[] key, int slot) {
        return jedis.get(key);
      }

      @Override
      public void put(byte[] key, byte[] value) {
        jedis.set(key, value);
      }

      @Override
      public void getAll(byte[][] keys, byte[] @Nullable [] values) {
        replies.clear();
        for (byte[] key : keys) {
          replies.add(pipeline.get(key));
        }
        pipeline.sync();
        for (int i = 0; i < keys.length; i++) {
          values[i] = replies.get(i).get();
        }
      }

      @Override
      public void putAll(byte[][] keys, byte[][] values) {
        for (int i = 0; i < keys.length; i++) {
          pipeline.set(keys[i], values[i]);
        }
        pipeline.sync();
      }
    };
  }

  @Override
  public DB binding() {
    Jedis jedis = new Jedis(Servers.LOOPBACK, port, TIMEOUT_MS);
    return sorted ? new SortedBinding(jedis) : new HashBinding(jedis);
  }

  /** A record is a hash, so an update is atomic in one round trip. It creates an absent record. */
  private static final class HashBinding extends Binding {
    private final RecordKeys keys = new RecordKeys();
    private final Jedis jedis;

    HashBinding(Jedis jedis) {
      this.jedis = jedis;
    }

    @Override
    public Status read(
        String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
      Map<byte[], byte[]> record = jedis.hgetAll(keys.of(table, key));
      record.forEach(
          (bytes, value) -> {
            String name = new String(bytes, UTF_8);
            if (fields == null || fields.contains(name)) {
              result.put(name, new ByteArrayByteIterator(value));
            }
          });
      return record.isEmpty() ? Status.NOT_FOUND : Status.OK;
    }

    @Override
    @SuppressWarnings("ArrayAsKeyOfSetOrMap") // Jedis wants a map, and only walks it.
    public Status update(String table, String key, Map<String, ByteIterator> values) {
      Map<byte[], byte[]> fields = new HashMap<>();
      values.forEach((name, value) -> fields.put(name.getBytes(UTF_8), value.toArray()));
      jedis.hset(keys.of(table, key), fields);
      return Status.OK;
    }

    @Override
    public Status insert(String table, String key, Map<String, ByteIterator> values) {
      return update(table, key, values);
    }
  }

  /**
   * For workload E. A sorted set holds the keys. A record is one value, so that a scan takes only
   * two commands: ZRANGEBYLEX and MGET.
   */
  private static final class SortedBinding extends PackedBinding {
    private static final byte[] SET = "keys".getBytes(UTF_8);

    private final Jedis jedis;
    private final Pipeline pipeline;

    SortedBinding(Jedis jedis) {
      this.jedis = jedis;
      this.pipeline = new Pipeline(jedis.getConnection());
    }

    @Override
    byte @Nullable [] get(byte[] key) {
      return jedis.get(key);
    }

    @Override
    void put(byte[] key, byte[] record) {
      pipeline.set(key, record);
      pipeline.zadd(SET, 0, key);
      pipeline.sync();
    }

    @Override
    boolean change(byte[] key, UnaryOperator<byte[]> change) {
      throw new UnsupportedOperationException("workload E has no updates.");
    }

    @Override
    @SuppressWarnings("NonApiType") // The signature is YCSB's.
    public Status scan(
        String table,
        String startKey,
        int count,
        @Nullable Set<String> fields,
        Vector<HashMap<String, ByteIterator>> result) {
      List<byte[]> found =
          jedis.zrangeByLex(
              SET, bound('[', keys.of(table, startKey)), bound('(', keys.endOf(table)), 0, count);
      for (byte[] record : jedis.mget(found.toArray(byte[][]::new))) {
        HashMap<String, ByteIterator> decoded = new HashMap<>();
        codec.decode(record, fields, decoded);
        result.add(decoded);
      }
      return Status.OK;
    }

    private static byte[] bound(char kind, byte[] key) {
      return ByteBuffer.allocate(1 + key.length).put((byte) kind).put(key).array();
    }
  }
}

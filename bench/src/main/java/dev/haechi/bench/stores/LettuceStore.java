package dev.haechi.bench.stores;

import dev.haechi.bench.process.Servers;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.codec.ByteArrayCodec;
import org.jspecify.annotations.Nullable;
import site.ycsb.DB;

/** Redis through Lettuce's blocking calls. All threads share one connection. */
final class LettuceStore implements Store {
  private final RedisCommands<byte[], byte[]> commands;
  private final Dataset dataset;

  LettuceStore(int port, Dataset dataset) {
    this.dataset = dataset;
    commands =
        RedisClient.create(RedisURI.create(Servers.LOOPBACK, port))
            .connect(ByteArrayCodec.INSTANCE)
            .sync();
  }

  @Override
  public Access access() {
    return new Access(dataset) {
      @Override
      byte @Nullable [] get(byte[] key, int slot) {
        return commands.get(key);
      }

      @Override
      public void put(byte[] key, byte[] value) {
        commands.set(key, value);
      }
    };
  }

  @Override
  public DB binding() {
    throw new UnsupportedOperationException("YCSB reaches Redis through Jedis.");
  }
}

package dev.haechi.bench.stores;

import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import site.ycsb.DB;

/** memcached on a connection for each thread. An update is {@code gets}, then {@code cas}. */
final class MemcachedStore implements Store {
  private static final int MAX_UPDATE_ATTEMPTS = 100_000;

  private final int port;
  private final Dataset dataset;

  MemcachedStore(int port, Dataset dataset) {
    this.port = port;
    this.dataset = dataset;
  }

  @Override
  public Access access() {
    MemcachedConnection connection = new MemcachedConnection(port);
    return new Access(dataset) {
      @Override
      byte @Nullable [] get(byte[] key, int slot) {
        connection.sendGet(key);
        return connection.value(arrays[slot]);
      }

      @Override
      public void put(byte[] key, byte[] value) {
        connection.sendSet(key, value);
        connection.stored();
      }

      @Override
      public void getAll(byte[][] keys, byte[] @Nullable [] values) {
        for (byte[] key : keys) {
          connection.sendGet(key);
        }
        for (int i = 0; i < keys.length; i++) {
          values[i] = connection.value(arrays[i]);
        }
      }

      @Override
      public void putAll(byte[][] keys, byte[][] values) {
        for (int i = 0; i < keys.length; i++) {
          connection.sendSet(keys[i], values[i]);
        }
        for (int i = 0; i < keys.length; i++) {
          connection.stored();
        }
      }
    };
  }

  @Override
  public DB binding() {
    MemcachedConnection connection = new MemcachedConnection(port);
    return new PackedBinding() {
      @Override
      byte @Nullable [] get(byte[] key) {
        connection.sendGet(key);
        return connection.value(null);
      }

      @Override
      void put(byte[] key, byte[] record) {
        connection.sendSet(key, record);
        connection.stored();
      }

      @Override
      boolean change(byte[] key, UnaryOperator<byte[]> change) {
        for (int attempt = 0; attempt < MAX_UPDATE_ATTEMPTS; attempt++) {
          byte[] record = get(key);
          if (record == null) {
            return false;
          }
          connection.sendCas(key, change.apply(record));
          if (connection.stored()) {
            return true;
          }
        }
        throw new IllegalStateException("an update lost every race for its record.");
      }
    };
  }
}

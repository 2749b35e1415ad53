package dev.haechi.bench.stores;

import dev.haechi.client.HaechiClient;
import dev.haechi.ycsb.HaechiDB;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import site.ycsb.DB;
import site.ycsb.DBException;

/** Haechi through its public API and its own binding. All threads share one client. */
final class HaechiStore implements Store {
  private final String url;
  private final Dataset dataset;
  private @Nullable HaechiClient shared;

  HaechiStore(String url, Dataset dataset) {
    this.url = url;
    this.dataset = dataset;
  }

  @Override
  public synchronized Access access() {
    if (shared == null) {
      shared = HaechiClient.connect(url);
    }
    return new ClientAccess(shared, dataset);
  }

  @Override
  public DB binding() {
    Properties properties = new Properties();
    properties.setProperty(HaechiDB.URL_PROPERTY, url);
    DB binding = new HaechiDB();
    binding.setProperties(properties);
    try {
      binding.init();
    } catch (DBException e) {
      throw new IllegalStateException(e);
    }
    return binding;
  }

  @Override
  public synchronized void close() {
    if (shared != null) {
      shared.close();
    }
  }

  private static final class ClientAccess extends Access {
    private final HaechiClient client;
    private final ByteBuffer[] buffers = new ByteBuffer[MAX_BATCH];
    private final int[] lengths = new int[MAX_BATCH];

    ClientAccess(HaechiClient client, Dataset dataset) {
      super(dataset);
      this.client = client;
      Arrays.setAll(buffers, i -> ByteBuffer.wrap(arrays[i]));
    }

    @Override
    byte @Nullable [] get(byte[] key, int slot) {
      return filled(slot, client.get(key, buffers[slot].clear()));
    }

    @Override
    public void put(byte[] key, byte[] value) {
      client.put(key, value);
    }

    @Override
    public void getAll(byte[][] keys, byte[] @Nullable [] values) {
      for (int i = 0; i < keys.length; i++) {
        buffers[i].clear();
      }
      client.getAll(keys, buffers, lengths);
      for (int i = 0; i < keys.length; i++) {
        values[i] = filled(i, lengths[i]);
      }
    }

    @Override
    public void putAll(byte[][] keys, byte[][] values) {
      client.putAll(Arrays.asList(keys), Arrays.asList(values));
    }

    @Override
    public boolean compareAndSet(byte[] key, byte[] expected, byte[] value) {
      return client.compareAndSet(key, expected, value);
    }

    private byte @Nullable [] filled(int slot, int length) {
      byte[] array = arrays[slot];
      return length == array.length ? array : null;
    }
  }
}

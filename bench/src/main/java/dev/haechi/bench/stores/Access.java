package dev.haechi.bench.stores;

import org.jspecify.annotations.Nullable;

/**
 * One thread's way into a store. A read copies the value to the heap, into an array that the access
 * may use again for its next read.
 */
public abstract class Access {
  public static final int MAX_BATCH = 64;

  /** Where the values of a batch go. A single read uses the first. */
  final byte[][] arrays;

  Access(Dataset dataset) {
    arrays = new byte[MAX_BATCH][dataset.valueBytes()];
  }

  public final byte @Nullable [] get(byte[] key) {
    return get(key, 0);
  }

  abstract byte @Nullable [] get(byte[] key, int slot);

  public abstract void put(byte[] key, byte[] value);

  /** With all the overlap that the store offers. */
  public void getAll(byte[][] keys, byte[] @Nullable [] values) {
    for (int i = 0; i < keys.length; i++) {
      values[i] = get(keys[i], i);
    }
  }

  /** With all the overlap that the store offers. */
  public void putAll(byte[][] keys, byte[][] values) {
    for (int i = 0; i < keys.length; i++) {
      put(keys[i], values[i]);
    }
  }

  /** Only the stores that JMH compares in this have it. */
  public boolean compareAndSet(byte[] key, byte[] expected, byte[] value) {
    throw new UnsupportedOperationException("compareAndSet");
  }
}

package dev.haechi.bench.stores;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.agrona.BufferUtil.ARRAY_BASE_OFFSET;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import org.agrona.BufferUtil;
import org.agrona.UnsafeApi;
import org.jspecify.annotations.Nullable;
import site.ycsb.DB;

/**
 * The limit for one call at a time: Haechi's buckets and records on raw addresses, with no QoS,
 * growth, bounds checks or crash safety. It serves one thread, and keys of 16 bytes.
 */
final class BareIndex implements Store {
  private static final long LENGTH = 8;
  private static final long EXPIRY = 16;
  private static final long CHECKSUM = 24;
  private static final long KEY = 32;
  private static final long VALUE = KEY + Entries.KEY_BYTES;
  private static final long OFFSET_MASK = 0xFFFF_FFFFL;
  private static final int FINGERPRINT_SHIFT = 48;
  private static final int BUCKET_SLOTS = 8;

  private final Dataset dataset;
  private final int slots;
  private final int blockBytes;
  // Keeps the memory mapped.
  private final ByteBuffer file;

  BareIndex(Path path, Dataset dataset) {
    this.dataset = dataset;
    slots = Integer.highestOneBit(3 * dataset.keys());
    blockBytes = (int) (VALUE + dataset.valueBytes() + 31) & -32;
    long bytes = (long) Long.BYTES * slots + (dataset.keys() + 1L) * blockBytes;
    try (FileChannel channel = FileChannel.open(path, CREATE, READ, WRITE)) {
      file = channel.map(FileChannel.MapMode.READ_WRITE, 0, bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public Access access() {
    return new OnlyAccess(dataset, BufferUtil.address(file), slots, blockBytes);
  }

  @Override
  public DB binding() {
    throw new UnsupportedOperationException("the bare index cannot hold YCSB's keys.");
  }

  private static final class OnlyAccess extends Access {
    private final CRC32C crc = new CRC32C();
    private final long base;
    private final int mask;
    private final int blockBytes;
    private long spare;
    private long lastUsed;

    OnlyAccess(Dataset dataset, long base, int slots, int blockBytes) {
      super(dataset);
      this.base = base;
      this.mask = slots - 1;
      this.blockBytes = blockBytes;
      spare = (long) Long.BYTES * slots;
      lastUsed = spare;
    }

    @Override
    byte @Nullable [] get(byte[] key, int slot) {
      byte[] value = arrays[slot];
      long hash = hash(key);
      for (int at = home(hash); ; at = (at + 1) & mask) {
        long word = UnsafeApi.getLongVolatile(null, base + (long) Long.BYTES * at);
        if (word == 0) {
          return null;
        }
        if (word >>> FINGERPRINT_SHIFT == fingerprint(hash)) {
          long record = base + (word & OFFSET_MASK);
          long stamp = UnsafeApi.getLongVolatile(null, record);
          UnsafeApi.copyMemory(null, record + VALUE, value, ARRAY_BASE_OFFSET, value.length);
          UnsafeApi.loadFence();
          if (holds(record, key)
              && UnsafeApi.getLong(record + EXPIRY) == 0
              && UnsafeApi.getLong(record) == stamp) {
            return UnsafeApi.getInt(record + LENGTH) == value.length ? value : null;
          }
        }
      }
    }

    @Override
    public void put(byte[] key, byte[] value) {
      long hash = hash(key);
      writeRecord(base + spare, key, value);
      for (int at = home(hash); ; at = (at + 1) & mask) {
        long address = base + (long) Long.BYTES * at;
        long word = UnsafeApi.getLongVolatile(null, address);
        if (word == 0
            || (word >>> FINGERPRINT_SHIFT == fingerprint(hash)
                && holds(base + (word & OFFSET_MASK), key))) {
          UnsafeApi.compareAndSetLong(
              null, address, word, fingerprint(hash) << FINGERPRINT_SHIFT | spare);
          if (word == 0) {
            lastUsed += blockBytes;
          }
          spare = word == 0 ? lastUsed : word & OFFSET_MASK;
          return;
        }
      }
    }

    private void writeRecord(long record, byte[] key, byte[] value) {
      UnsafeApi.putLong(record, UnsafeApi.getLong(record) + 1);
      UnsafeApi.putLong(record + LENGTH, value.length);
      UnsafeApi.putLong(record + KEY, word(key, 0));
      UnsafeApi.putLong(record + KEY + Long.BYTES, word(key, Long.BYTES));
      UnsafeApi.copyMemory(value, ARRAY_BASE_OFFSET, null, record + VALUE, value.length);
      crc.reset();
      crc.update(value, 0, value.length);
      UnsafeApi.putLong(record + CHECKSUM, crc.getValue());
    }

    private int home(long hash) {
      return (int) hash & mask & -BUCKET_SLOTS;
    }

    /** Never 0, which is an empty slot. */
    private static long fingerprint(long hash) {
      return hash >>> 56 | 256;
    }

    private static boolean holds(long record, byte[] key) {
      return UnsafeApi.getLong(record + KEY) == word(key, 0)
          && UnsafeApi.getLong(record + KEY + Long.BYTES) == word(key, Long.BYTES);
    }

    private static long hash(byte[] key) {
      long hash = word(key, 0) * 0x9E3779B97F4A7C15L ^ word(key, Long.BYTES);
      hash = (hash ^ hash >>> 32) * 0xD6E8FEB86659FD93L;
      hash = (hash ^ hash >>> 32) * 0xD6E8FEB86659FD93L;
      return hash ^ hash >>> 32;
    }

    private static long word(byte[] key, int at) {
      return UnsafeApi.getLong(key, ARRAY_BASE_OFFSET + at);
    }
  }
}

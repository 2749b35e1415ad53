package dev.haechi.bench.stores;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.function.UnaryOperator;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.ChronicleMapBuilder;
import org.jspecify.annotations.Nullable;
import site.ycsb.DB;

/**
 * Chronicle Map in a file that processes can share, told the number and sizes of its entries. Its
 * checksums, on by default, are how it finds a value that a killed writer left half written.
 */
final class ChronicleStore implements Store {
  private static final int YCSB_KEY_BYTES = 33;

  private final Dataset dataset;
  private final ChronicleMap<byte[], byte[]> map;

  ChronicleStore(Path path, Dataset dataset, boolean checksums) {
    this.dataset = dataset;
    ChronicleMapBuilder<byte[], byte[]> builder =
        ChronicleMap.of(byte[].class, byte[].class)
            .entries(dataset.keys())
            .putReturnsNull(true)
            .checksumEntries(checksums);
    if (dataset.ycsb()) {
      builder.averageKeySize(YCSB_KEY_BYTES).averageValueSize(dataset.valueBytes());
    } else {
      builder
          .constantKeySizeBySample(Entries.newKey())
          .constantValueSizeBySample(new byte[dataset.valueBytes()]);
    }
    try {
      map = builder.createPersistedTo(path.toFile());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public Access access() {
    return new Access(dataset) {
      @Override
      byte @Nullable [] get(byte[] key, int slot) {
        return map.getUsing(key, arrays[slot]);
      }

      @Override
      public void put(byte[] key, byte[] value) {
        map.put(key, value);
      }

      @Override
      public boolean compareAndSet(byte[] key, byte[] expected, byte[] value) {
        return map.replace(key, expected, value);
      }
    };
  }

  @Override
  public DB binding() {
    return new PackedBinding() {
      @Override
      byte @Nullable [] get(byte[] key) {
        return map.get(key);
      }

      @Override
      void put(byte[] key, byte[] record) {
        map.put(key, record);
      }

      @Override
      boolean change(byte[] key, UnaryOperator<byte[]> change) {
        return map.computeIfPresent(key, (same, record) -> change.apply(record)) != null;
      }
    };
  }
}

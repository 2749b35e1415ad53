package dev.haechi.bench.stores;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import site.ycsb.DB;

/** The machine's own limit: a copy from or to a mapped file, with no index and no validation. */
final class BareCopy implements Store {
  private final Dataset dataset;
  private final ByteBuffer file;

  BareCopy(Path path, Dataset dataset) {
    this.dataset = dataset;
    int bytes = Math.multiplyExact(dataset.keys(), dataset.valueBytes());
    try (FileChannel channel = FileChannel.open(path, CREATE, READ, WRITE)) {
      file = channel.map(FileChannel.MapMode.READ_WRITE, 0, bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public Access access() {
    return new Access(dataset) {
      @Override
      byte[] get(byte[] key, int slot) {
        byte[] value = arrays[slot];
        file.get(Entries.index(key) * value.length, value);
        return value;
      }

      @Override
      public void put(byte[] key, byte[] value) {
        file.put(Entries.index(key) * value.length, value);
      }
    };
  }

  @Override
  public DB binding() {
    throw new UnsupportedOperationException("a bare copy has no index for YCSB's keys.");
  }
}

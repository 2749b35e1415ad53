package dev.haechi.bench.stores;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Set;
import java.util.Vector;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.lmdbjava.Cursor;
import org.lmdbjava.Dbi;
import org.lmdbjava.DbiFlags;
import org.lmdbjava.Env;
import org.lmdbjava.EnvFlags;
import org.lmdbjava.GetOp;
import org.lmdbjava.Txn;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.Status;

/**
 * LMDB with a writable map and no sync. Each call is one transaction, so that a read sees the
 * latest write, as in the other stores. A thread renews one read transaction for all its reads.
 */
final class LmdbStore implements Store {
  static {
    System.setProperty("lmdbjava.disable.checks", "true");
  }

  private final Dataset dataset;
  private final Env<ByteBuffer> environment;
  private final Dbi<ByteBuffer> table;

  LmdbStore(Path path, Dataset dataset) {
    this.dataset = dataset;
    environment =
        Env.create()
            .setMapSize((64L << 20) + 4L * dataset.keys() * dataset.valueBytes())
            .setMaxReaders(16)
            .open(
                path.toFile(),
                EnvFlags.MDB_NOSUBDIR,
                EnvFlags.MDB_NOSYNC,
                EnvFlags.MDB_NOMETASYNC,
                EnvFlags.MDB_WRITEMAP,
                EnvFlags.MDB_NOTLS);
    table = environment.openDbi((byte[]) null, DbiFlags.MDB_CREATE);
  }

  @Override
  public LmdbSession access() {
    return new LmdbSession();
  }

  @Override
  public DB binding() {
    LmdbSession access = access();
    return new PackedBinding() {
      @Override
      byte @Nullable [] get(byte[] key) {
        access.reading.renew();
        byte[] record = access.copy(access.reading, key, null);
        access.reading.reset();
        return record;
      }

      @Override
      @SuppressWarnings("NonApiType") // The signature is YCSB's.
      public Status scan(
          String name,
          String startKey,
          int count,
          @Nullable Set<String> fields,
          Vector<HashMap<String, ByteIterator>> result) {
        access.scan(
            keys.of(name, startKey),
            count,
            record -> {
              HashMap<String, ByteIterator> decoded = new HashMap<>();
              codec.decode(record, fields, decoded);
              result.add(decoded);
            });
        return Status.OK;
      }

      @Override
      void put(byte[] key, byte[] record) {
        access.put(key, record);
      }

      @Override
      boolean change(byte[] key, UnaryOperator<byte[]> change) {
        try (Txn<ByteBuffer> writing = environment.txnWrite()) {
          byte[] record = access.copy(writing, key, null);
          if (record != null) {
            access.write(writing, key, change.apply(record));
            writing.commit();
          }
          return record != null;
        }
      }
    };
  }

  final class LmdbSession extends Access {
    private final ByteBuffer nativeKey = ByteBuffer.allocateDirect(environment.getMaxKeySize());
    private final Txn<ByteBuffer> reading = environment.txnRead();
    private final Cursor<ByteBuffer> cursor = table.openCursor(reading);

    LmdbSession() {
      super(dataset);
      reading.reset();
    }

    @Override
    byte @Nullable [] get(byte[] key, int slot) {
      reading.renew();
      byte[] value = copy(reading, key, arrays[slot]);
      reading.reset();
      return value;
    }

    @Override
    public void getAll(byte[][] keys, byte[] @Nullable [] values) {
      reading.renew();
      for (int i = 0; i < keys.length; i++) {
        values[i] = copy(reading, keys[i], arrays[i]);
      }
      reading.reset();
    }

    @Override
    public void put(byte[] key, byte[] value) {
      try (Txn<ByteBuffer> writing = environment.txnWrite()) {
        write(writing, key, value);
        writing.commit();
      }
    }

    @Override
    public void putAll(byte[][] keys, byte[][] values) {
      try (Txn<ByteBuffer> writing = environment.txnWrite()) {
        for (int i = 0; i < keys.length; i++) {
          write(writing, keys[i], values[i]);
        }
        writing.commit();
      }
    }

    /** The store holds one table, so no key has to be compared with its end. */
    private void scan(byte[] from, int count, Consumer<byte[]> action) {
      reading.renew();
      cursor.renew(reading);
      boolean found = cursor.get(nativeKey.clear().put(from).flip(), GetOp.MDB_SET_RANGE);
      for (int left = count; found; found = --left > 0 && cursor.next()) {
        byte[] value = new byte[cursor.val().remaining()];
        cursor.val().get(value);
        action.accept(value);
      }
      reading.reset();
    }

    private byte @Nullable [] copy(Txn<ByteBuffer> within, byte[] key, byte @Nullable [] spare) {
      ByteBuffer found = table.get(within, nativeKey.clear().put(key).flip());
      if (found == null) {
        return null;
      }
      int length = found.remaining();
      byte[] value = spare != null && spare.length == length ? spare : new byte[length];
      found.get(value);
      return value;
    }

    /** Reserving lets the value go straight into the map, in one copy. */
    private void write(Txn<ByteBuffer> within, byte[] key, byte[] value) {
      table.reserve(within, nativeKey.clear().put(key).flip(), value.length).put(value);
    }
  }
}

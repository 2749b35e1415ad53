package dev.haechi.bench.stores;

import dev.haechi.ycsb.internal.RecordCodec;
import dev.haechi.ycsb.internal.RecordKeys;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteIterator;
import site.ycsb.Status;

/** Keeps a record in one value, with the keys and the codec of Haechi's own binding. */
abstract class PackedBinding extends Binding {
  final RecordKeys keys = new RecordKeys();
  final RecordCodec codec = new RecordCodec();

  /** A new array, since YCSB's fields are views of it. */
  abstract byte @Nullable [] get(byte[] key);

  abstract void put(byte[] key, byte[] record);

  /** Replaces a record atomically, and returns whether there was one. */
  abstract boolean change(byte[] key, UnaryOperator<byte[]> change);

  @Override
  public final Status read(
      String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
    byte[] record = get(keys.of(table, key));
    if (record == null) {
      return Status.NOT_FOUND;
    }
    codec.decode(record, fields, result);
    return Status.OK;
  }

  @Override
  public final Status update(String table, String key, Map<String, ByteIterator> values) {
    Map<String, byte[]> changes = RecordCodec.drain(values);
    boolean found = change(keys.of(table, key), record -> codec.merge(record, changes));
    return found ? Status.OK : Status.NOT_FOUND;
  }

  @Override
  public final Status insert(String table, String key, Map<String, ByteIterator> values) {
    put(keys.of(table, key), codec.encode(values));
    return Status.OK;
  }
}

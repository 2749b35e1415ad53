package dev.haechi.ycsb.internal;

import java.util.IdentityHashMap;
import java.util.Map;
import site.ycsb.ByteIterator;

/**
 * The values of the last write that failed. YCSB retries a write with the same iterators, which the
 * first try has used up, and not all of them can be reset. Each thread needs its own.
 */
public final class FailedValues {
  private final IdentityHashMap<ByteIterator, byte[]> byIterator = new IdentityHashMap<>();

  /** The bytes of each field, in their order: the same as before for an iterator that was kept. */
  public Map<String, byte[]> drain(Map<String, ByteIterator> fields) {
    Map<String, byte[]> drained = RecordCodec.drain(fields);
    if (!byIterator.isEmpty()) {
      drained.replaceAll((name, bytes) -> byIterator.getOrDefault(fields.get(name), bytes));
      byIterator.clear();
    }
    return drained;
  }

  /** Keeps what was drained from some fields for the next write. */
  public void keep(Map<String, ByteIterator> fields, Map<String, byte[]> drained) {
    drained.forEach((name, bytes) -> byIterator.put(fields.get(name), bytes));
  }
}

package dev.haechi.bench.stores;

import java.util.HashMap;
import java.util.Set;
import java.util.Vector;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.Status;

/** A YCSB binding for the core workloads, which do not delete. Only a store with order scans. */
public abstract class Binding extends DB {
  @Override
  @SuppressWarnings("NonApiType") // The signature is YCSB's.
  public Status scan(
      String table,
      String startKey,
      int count,
      @Nullable Set<String> fields,
      Vector<HashMap<String, ByteIterator>> result) {
    return Status.NOT_IMPLEMENTED;
  }

  @Override
  public final Status delete(String table, String key) {
    return Status.NOT_IMPLEMENTED;
  }
}

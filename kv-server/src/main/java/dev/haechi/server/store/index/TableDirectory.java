package dev.haechi.server.store.index;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.memory.DamagedStoreException;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.memory.Span;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The directory, which maps the top bits of a hash to a table, and the node's own copy of it. */
public final class TableDirectory {
  private final Verbs verbs;
  private final PageHeap heap;
  private final Map<Long, TableHistory> histories = new HashMap<>();
  private Span span;
  private long[] refs;

  /** Reads the directory, and checks that every entry names a table. */
  public TableDirectory(Verbs verbs, PageHeap heap) {
    this.verbs = verbs;
    this.heap = heap;
    spanAt(RootLayout.ADDRESS, Kind.ROOT);
    long root = verbs.getLong(RootLayout.DIRECTORY);
    int depth = RootLayout.directoryDepth(root);
    span = spanAt(RootLayout.directoryAddress(root), Kind.DIRECTORY);
    if (depth < KeyHash.SHARD_BITS || depth > RootLayout.MAX_DEPTH || pages(depth) != span.pages) {
      throw new DamagedStoreException("the directory claims a depth of " + depth);
    }
    refs = new long[1 << depth];
    for (int index = 0; index < refs.length; index++) {
      refs[index] = checked(verbs.getLong(span.address + (long) index * Long.BYTES));
    }
  }

  public static int pages(int depth) {
    return SegmentLayout.pagesFor(Long.BYTES << depth);
  }

  /** Writes a first directory in which one table serves every hash. */
  public static void format(Verbs verbs, PageHeap heap, Span span, long ref) {
    long[] refs = new long[KeyHash.SHARDS];
    Arrays.fill(refs, ref);
    publish(verbs, heap, span, refs);
  }

  /** The first hash that a table serves, given any of its hashes. */
  public static long firstHash(long hash, long ref) {
    return hash & ~(-1L >>> TableRef.depth(ref));
  }

  /** The first hash of the higher of two tables that one was split into. */
  public static long highHalf(long firstHash, long highRef) {
    return firstHash | Long.MIN_VALUE >>> (TableRef.depth(highRef) - 1);
  }

  public long address() {
    return span.address;
  }

  public int depth() {
    return Integer.numberOfTrailingZeros(refs.length);
  }

  public long ref(long hash) {
    return refs[RootLayout.directoryIndex(hash, depth())];
  }

  /** The first hash of the next table; 0 after the last. */
  public long next(long hash) {
    return (hash | (-1L >>> TableRef.depth(ref(hash)))) + 1;
  }

  /** What eviction remembers about a table of this many slots. Only a cache ever asks. */
  public TableHistory history(long ref, int slots) {
    return histories.computeIfAbsent(TableRef.address(ref), unused -> new TableHistory(slots));
  }

  /** Takes the history from a table that is being replaced. */
  @Nullable TableHistory takeHistory(long ref) {
    return histories.remove(TableRef.address(ref));
  }

  void putHistory(long ref, TableHistory history) {
    histories.put(TableRef.address(ref), history);
  }

  /** Points every entry that a table serves at it. */
  public void set(long hash, long ref) {
    int first = RootLayout.directoryIndex(firstHash(hash, ref), depth());
    for (int index = first; index < first + (refs.length >> TableRef.depth(ref)); index++) {
      refs[index] = ref;
      verbs.writeLong(span.address + (long) index * Long.BYTES, ref);
    }
  }

  void doubleInto(Span larger) {
    long[] doubled = new long[2 * refs.length];
    Arrays.setAll(doubled, index -> refs[index / 2]);
    publish(verbs, heap, larger, doubled);
    heap.release(span);
    span = larger;
    refs = doubled;
  }

  /** An entry that was read from shared memory. */
  public long checked(long ref) {
    spanAt(TableRef.address(ref), Kind.TABLE);
    if (TableRef.depth(ref) > depth()) {
      throw new DamagedStoreException("a table claims a depth of " + TableRef.depth(ref));
    }
    return ref;
  }

  private Span spanAt(long address, Kind kind) {
    Span found = heap.spanAt(address);
    if (found == null || found.kind != kind || found.address != address) {
      throw new DamagedStoreException(
          "the index names %#x, where there is no %s".formatted(address, kind));
    }
    return found;
  }

  private static void publish(Verbs verbs, PageHeap heap, Span span, long[] refs) {
    for (int index = 0; index < refs.length; index++) {
      verbs.writeLong(span.address + (long) index * Long.BYTES, refs[index]);
    }
    heap.commit(span);
    int depth = Integer.numberOfTrailingZeros(refs.length);
    verbs.writeLong(RootLayout.DIRECTORY, RootLayout.directory(span.address, depth));
  }
}

package dev.haechi.server.store.index;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.memory.Span;
import dev.haechi.server.store.memory.SpanSource;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Set;

/**
 * Rebuilds one table at a time, into one without tombstones or into two. It freezes the old table,
 * writes the new ones, commits in the journal, switches the directory and thaws. A restart undoes a
 * rebuild that was not committed and finishes one that was.
 */
public final class IndexBuilder {
  /** Keys that share a long hash prefix would otherwise double the directory without end. */
  private static final int MAX_ENTRIES_PER_TABLE = 256;

  /**
   * Memory for a table. One that was in use rests first, or a slow READ could return some slots of
   * each incarnation and miss a key that was there throughout.
   */
  private record Spare(long address, boolean used, long restedNs) {}

  private final Environment environment;
  private final Verbs verbs;
  private final Geometry geometry;
  private final PageHeap heap;
  private final TableDirectory directory;
  private final Tables tables;
  private final RecordHead head;
  private final HeadWarmer warmer;
  private final ArrayDeque<Spare> spare = new ArrayDeque<>();
  private int tableCount;

  public IndexBuilder(
      Environment environment, Geometry geometry, PageHeap heap, TableDirectory directory) {
    this.environment = environment;
    this.verbs = environment.verbs();
    this.geometry = geometry;
    this.heap = heap;
    this.directory = directory;
    this.tables = new Tables(verbs, geometry);
    this.head = new RecordHead(verbs, heap, geometry);
    this.warmer = new HeadWarmer(verbs, heap);
  }

  /** Settles the journal, and finds the tables and directories that nothing refers to. */
  public void recover() {
    long phase = verbs.getLong(RootLayout.JOURNAL_PHASE);
    long hash = verbs.getLong(RootLayout.JOURNAL_PREFIX);
    if (phase == RootLayout.PHASE_FREEZING) {
      thawUnlessSealed(directory.ref(hash));
      verbs.writeLong(RootLayout.JOURNAL_PHASE, RootLayout.PHASE_IDLE);
    } else if (phase == RootLayout.PHASE_COMMITTED) {
      long high = verbs.getLong(RootLayout.JOURNAL_HIGH);
      long low = directory.checked(verbs.getLong(RootLayout.JOURNAL_LOW));
      install(hash, low, high == 0 ? 0 : directory.checked(high));
    }
    Set<Long> used = new HashSet<>();
    long cursor = 0;
    do {
      used.add(TableRef.address(directory.ref(cursor)));
    } while ((cursor = directory.next(cursor)) != 0);
    tableCount = used.size();
    heap.spans(Kind.TABLE).stream()
        .filter(span -> !used.contains(span.address))
        .forEach(span -> spare.add(new Spare(span.address, true, nowNs())));
    heap.spans(Kind.DIRECTORY).stream()
        .filter(span -> span.address != directory.address())
        .forEach(heap::release);
  }

  /**
   * Rebuilds a hash's table if its window is crowded. False if it is and there is no room.
   *
   * @param dense whether to let tables fill further, as in a cache, where each costs it entries
   */
  public boolean relieve(long hash, SpanSource spans, boolean dense) {
    long ref = directory.ref(hash);
    int empty = tables.firstEmpty(ref, hash);
    int mostSlots = dense ? geometry.windowSlots() * 7 / 8 : geometry.crowdedSlots();
    if (empty >= 0 && empty - geometry.home(hash) <= mostSlots) {
      return true;
    }
    int live = 0;
    int tombstones = 0;
    for (int index = 0; index < geometry.slots(); index++) {
      long slot = tables.slot(ref, index);
      live += Slot.isLive(slot) ? 1 : 0;
      tombstones += Slot.isLive(slot) || Slot.isEmpty(slot) ? 0 : 1;
    }
    boolean split = tombstones < live / (dense ? 3 : 2) + 1;
    return rebuild(hash, split, spans) || (split && tombstones > 0 && rebuild(hash, false, spans));
  }

  /** Replaces a hash's table. False, with nothing changed, if there is no room. */
  public boolean rebuild(long hash, boolean split, SpanSource spans) {
    long old = directory.ref(hash);
    int depth = TableRef.depth(old) + (split ? 1 : 0);
    if (!ensureDepth(depth, spans) || !ensureSpare(split ? 2 : 1, spans)) {
      return false;
    }
    long first = TableDirectory.firstHash(hash, old);
    verbs.writeLong(RootLayout.JOURNAL_PREFIX, first);
    verbs.writeLong(RootLayout.JOURNAL_PHASE, RootLayout.PHASE_FREEZING);
    tables.setFrozen(old, true);
    Tables.Draft low = tables.new Draft();
    Tables.Draft high = split ? tables.new Draft() : low;
    distribute(old, low, high);
    boolean sealed = TableRef.isSealed(old);
    long lowRef = writeToSpare(low, depth, sealed);
    long highRef = split ? writeToSpare(high, depth, sealed) : 0;
    verbs.writeLong(RootLayout.JOURNAL_LOW, lowRef);
    verbs.writeLong(RootLayout.JOURNAL_HIGH, highRef);
    verbs.writeLong(RootLayout.JOURNAL_PHASE, RootLayout.PHASE_COMMITTED);
    install(first, lowRef, highRef);
    spare.add(new Spare(TableRef.address(old), true, nowNs() + environment.reuseDelayNs()));
    tableCount += split ? 1 : 0;
    return true;
  }

  private long writeToSpare(Tables.Draft draft, int depth, boolean sealed) {
    Spare table = spare.remove();
    long ref = draft.writeTo(table.address, table.used, depth, sealed);
    if (draft.history != null) {
      directory.putHistory(ref, draft.history);
    }
    return ref;
  }

  private long nowNs() {
    return environment.clockNs().getAsLong();
  }

  private void distribute(long old, Tables.Draft low, Tables.Draft high) {
    TableHistory history = directory.takeHistory(old);
    if (history != null) {
      low.history = history.successor();
      high.history = high == low ? low.history : history.successor();
    }
    warmRecords(old);
    for (int index = 0; index < geometry.slots(); index++) {
      long slot = tables.slot(old, index);
      // A slot that names no record was scribbled over, and goes no further.
      if (Slot.isLive(slot) && head.load(Slot.address(slot))) {
        long hash = head.hash();
        short past = history == null ? 0 : history.slots[index];
        (hash << TableRef.depth(old) < 0 ? high : low)
            .add(hash, slot, tables.mark(old, index), past, head.expiry != RecordLayout.NEVER);
      }
    }
  }

  /** Writers wait while the table is frozen, so its records' cache misses should overlap. */
  private void warmRecords(long ref) {
    for (int index = 0; index < geometry.slots(); index++) {
      warmer.add(tables.slot(ref, index));
    }
    warmer.load();
  }

  private void install(long firstHash, long low, long high) {
    // The high half first: a walk that has passed the low half must not meet the old table next.
    if (high != 0) {
      directory.set(TableDirectory.highHalf(firstHash, high), high);
    }
    directory.set(firstHash, low);
    if (high != 0) {
      thawUnlessSealed(high);
    }
    thawUnlessSealed(low);
    verbs.writeLong(RootLayout.JOURNAL_PHASE, RootLayout.PHASE_IDLE);
  }

  private void thawUnlessSealed(long ref) {
    if (!TableRef.isSealed(ref)) {
      tables.setFrozen(ref, false);
    }
  }

  private boolean ensureDepth(int depth, SpanSource spans) {
    if (depth <= directory.depth()) {
      return true;
    }
    if (depth > RootLayout.MAX_DEPTH || (1L << depth) > (long) MAX_ENTRIES_PER_TABLE * tableCount) {
      return false;
    }
    Span larger = spans.reserve(Kind.DIRECTORY, TableDirectory.pages(depth), 0);
    if (larger != null) {
      directory.doubleInto(larger);
    }
    return larger != null;
  }

  private boolean ensureSpare(int count, SpanSource spans) {
    long nowNs = nowNs();
    for (long rested = spare.stream().filter(table -> nowNs - table.restedNs >= 0).count();
        rested < count;
        rested++) {
      Span span = spans.reserve(Kind.TABLE, Geometry.TABLE_PAGES, 0);
      if (span == null) {
        return false;
      }
      heap.commit(span);
      spare.addFirst(new Spare(span.address, false, nowNs));
    }
    return true;
  }
}

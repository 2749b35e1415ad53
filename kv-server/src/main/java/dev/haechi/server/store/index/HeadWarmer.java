package dev.haechi.server.store.index;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.server.store.memory.PageHeap;

/** Loads the heads of many records in one short loop, so that their cache misses overlap. */
public final class HeadWarmer {
  private final Verbs verbs;
  private final PageHeap heap;
  private final long[] records = new long[256];
  private int count;

  @SuppressWarnings("UnusedVariable") // The compiler drops a load whose value goes nowhere.
  private long sink;

  public HeadWarmer(Verbs verbs, PageHeap heap) {
    this.verbs = verbs;
    this.heap = heap;
  }

  /** Notes the record that a slot names, if it names any. */
  public void add(long slot) {
    long record = Slot.address(slot);
    if (Slot.isLive(slot)
        && heap.isInSegment(record)
        && heap.isInSegment(record + RecordLayout.KEY)) {
      records[count++] = record;
      if (count == records.length) {
        load();
      }
    }
  }

  public void load() {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += verbs.getLong(records[i]) + verbs.getLong(records[i] + RecordLayout.KEY);
    }
    sink = sum;
    count = 0;
  }
}

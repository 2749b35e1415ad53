package dev.haechi.server.store;

import dev.haechi.server.store.memory.MemorySource;
import dev.haechi.server.store.memory.PageHeap;

/**
 * How much a keyspace's records and index may take: its own quota, or less if less is due to it.
 */
final class Quota {
  /** Room for a table for each shard, however small the quota. */
  private static final long INDEX_ALLOWANCE_BYTES = 4 << 20;

  private static final long MOST_HEADROOM_BYTES = 256 << 20;

  /** Whether it is a cache whose keys go only by deletes that reach every copy. */
  boolean nominates;

  private final PageHeap heap;
  private final MemorySource source;
  private long ownBytes = Long.MAX_VALUE;
  private boolean evicts;

  Quota(PageHeap heap, MemorySource source) {
    this.heap = heap;
    this.source = source;
  }

  /** Returns whether that is a change. */
  boolean set(long quotaBytes, boolean evictsWhenFull) {
    boolean changed = quotaBytes != ownBytes || evictsWhenFull != evicts;
    ownBytes = quotaBytes;
    evicts = evictsWhenFull;
    return changed;
  }

  boolean evicts() {
    return evicts;
  }

  long bytes() {
    return Math.min(ownBytesInForce(), dueBytes());
  }

  /** What such a cache keeps to, since its writes go on while those deletes are under way. */
  long bytesWithHeadroom() {
    return bytes() - Math.min(bytes() / 8, MOST_HEADROOM_BYTES);
  }

  /** The keyspace's own quota alone, which takes no look at the other keyspaces. */
  long ownBytesInForce() {
    // An index never shrinks. After a deep cut it would otherwise leave a cache room for no record.
    return (evicts || nominates) && isIndexTooLarge() ? heap.indexBytes() + ownBytes / 2 : ownBytes;
  }

  /** Whether it is the keyspace's own quota that binds, and not the node's memory. */
  boolean isOwn() {
    return ownBytes <= dueBytes();
  }

  /** No honest index is half of the quota, but scribbled slots could ask for splits without end. */
  boolean isIndexTooLarge() {
    return heap.indexBytes() - INDEX_ALLOWANCE_BYTES > ownBytes / 2;
  }

  private long dueBytes() {
    return source.dueBytes() - heap.overheadBytes();
  }
}

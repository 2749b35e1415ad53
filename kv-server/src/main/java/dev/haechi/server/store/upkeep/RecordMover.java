package dev.haechi.server.store.upkeep;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.server.store.index.RecordHead;
import dev.haechi.server.store.index.TableDirectory;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.store.PinLine;
import java.util.ArrayList;
import java.util.List;

/** Removes and moves single records for the node, by the same pins and CAS as any client. */
public final class RecordMover {
  private final Verbs verbs;
  private final Geometry geometry;
  private final TableDirectory directory;
  private final Tables tables;
  private final BlockPool pool;
  private final RecordHead head;
  private final int holder;
  private final PinLine line;
  private final List<Long> freed = new ArrayList<>();
  private long lastRemovedHash;
  private long evicted;
  private Listener listener = (hash, key, length) -> {};

  /**
   * Hears of each key that the node takes out of the index. The array is the key only meanwhile.
   */
  @FunctionalInterface
  public interface Listener {
    void removed(long hash, byte[] key, int length);
  }

  public RecordMover(KeyspaceState state) {
    this.verbs = state.verbs();
    this.geometry = state.geometry();
    this.directory = state.directory();
    this.tables = state.tables();
    this.pool = state.pool();
    this.head = state.newHead();
    this.holder = state.keeper().number();
    this.line = new PinLine(verbs, geometry, holder, state.keeper().pinPage(), 0);
  }

  public void onRemoval(Listener newListener) {
    listener = newListener;
  }

  public PinLine line() {
    return line;
  }

  /** How many keys it has evicted. */
  public long evicted() {
    return evicted;
  }

  long lastRemovedHash() {
    return lastRemovedHash;
  }

  /** Removes the record in a slot to make room. */
  boolean evict(long ref, int index, long slot) {
    boolean removed = remove(ref, index, slot, Long.MAX_VALUE);
    evicted += removed ? 1 : 0;
    return removed;
  }

  /**
   * Removes the record in a slot if it expires by {@code dueMs}, which {@code Long.MAX_VALUE} makes
   * true of every record. Its block comes back at the next {@link #flush}.
   */
  public boolean remove(long ref, int index, long slot, long dueMs) {
    long address = tables.slotAddress(ref, index);
    boolean removed = false;
    if (pinAndLoad(address, slot) && (dueMs == Long.MAX_VALUE || isDue(dueMs))) {
      long generation = Stamp.generation(pool.stamp(head.block));
      lastRemovedHash = head.hash();
      long tombstone = Slot.tombstone(lastRemovedHash);
      removed =
          tables.swap(address, slot, Slot.isFrozen(slot) ? Slot.frozen(tombstone) : tombstone);
      if (removed) {
        line.count(-1, -RecordLayout.storedBytes(head.shape));
        free(head.block, generation);
        listener.removed(lastRemovedHash, head.key, RecordLayout.keyLength(head.shape));
      }
    }
    line.unpin();
    return removed;
  }

  /**
   * Gets the record in a block out of it: into another block of its class or, failing that and if
   * allowed, out of the store. False if the block holds no published record or a client came first.
   */
  boolean vacate(long block, boolean mayEvict) {
    if (!Stamp.isWritten(pool.stamp(block)) || !head.load(block)) {
      return false;
    }
    long hash = head.hash();
    long ref = directory.ref(hash);
    int index = tables.find(ref, hash, block);
    long slot = index < 0 ? 0 : tables.slot(ref, index);
    if (Slot.isFrozen(slot) || !Slot.isLive(slot) || Slot.address(slot) != block) {
      return false;
    }
    if (!pool.canGrant(RecordLayout.sizeClass(head.shape))) {
      return mayEvict && evict(ref, index, slot);
    }
    long address = tables.slotAddress(ref, index);
    boolean moved = pinAndLoad(address, slot) && move(address, slot);
    line.unpin();
    return moved;
  }

  /** Gives the pool the blocks that were freed since the last call. */
  public void flush() {
    pool.takeBack(freed);
    freed.clear();
  }

  private boolean move(long address, long slot) {
    long oldGeneration = Stamp.generation(pool.stamp(head.block));
    long hash = head.hash();
    byte[] value = head.value();
    long[] fresh = pool.grant(holder, RecordLayout.sizeClass(head.shape), 1);
    long generation = Stamp.next(fresh[1]);
    // A torn copy does no harm: the pinned record can only have changed if the CAS then fails.
    long copy = line.write(fresh[0], generation, head.shape, head.expiry, hash, head.key, value, 0);
    boolean moved = tables.swap(address, slot, copy);
    free(moved ? head.block : fresh[0], moved ? oldGeneration : generation);
    return moved;
  }

  private boolean pinAndLoad(long address, long slot) {
    line.pin(slot);
    long block = Slot.address(slot);
    return verbs.getLong(address) == slot
        && head.load(block)
        && Stamp.isWritten(pool.stamp(block))
        && geometry.tag(pool.stamp(block)) == Slot.tag(slot);
  }

  private boolean isDue(long dueMs) {
    return head.expiry != RecordLayout.NEVER && head.expiry <= dueMs;
  }

  private void free(long block, long generation) {
    line.hold(block, generation);
    freed.add(block);
  }
}

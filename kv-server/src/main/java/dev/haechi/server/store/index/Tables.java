package dev.haechi.server.store.index;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.memory.DamagedStoreException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What the node does to the slots of a single table. */
public final class Tables {
  private static final int CAS_BATCH = 128;
  private static final int MAX_RETRIES = 20_000;

  private final Verbs verbs;
  private final Geometry geometry;

  public Tables(Verbs verbs, Geometry geometry) {
    this.verbs = verbs;
    this.geometry = geometry;
  }

  public long slotAddress(long ref, int index) {
    return geometry.slotAddress(TableRef.address(ref), index);
  }

  public long markAddress(long ref, int index) {
    return geometry.markAddress(TableRef.address(ref), index);
  }

  public long slot(long ref, int index) {
    return verbs.getLong(slotAddress(ref, index));
  }

  public byte mark(long ref, int index) {
    long address = markAddress(ref, index);
    return (byte) (verbs.getLong(address & ~7L) >>> ((address & 7) * 8));
  }

  /** The index of the slot in a hash's window that names a block, or -1. */
  public int find(long ref, long hash, long block) {
    int home = geometry.home(hash);
    for (int index = home; index < home + geometry.windowSlots(); index++) {
      long slot = slot(ref, index);
      if (Slot.isLive(slot) && Slot.address(slot) == block) {
        return index;
      }
    }
    return -1;
  }

  /** The index of the first empty slot in a hash's window, or -1. */
  int firstEmpty(long ref, long hash) {
    int home = geometry.home(hash);
    for (int index = home; index < home + geometry.windowSlots(); index++) {
      if (Slot.isEmpty(slot(ref, index))) {
        return index;
      }
    }
    return -1;
  }

  /** Whether a slot held the expected word, and now holds the other. */
  public boolean swap(long address, long expected, long slot) {
    long ticket = verbs.compareAndSwap(address, expected, slot);
    verbs.await();
    boolean won = verbs.previous(ticket) == expected;
    verbs.release();
    return won;
  }

  /** Sets or clears the frozen bit of every slot. */
  public void setFrozen(long ref, boolean frozen) {
    change(TableRef.address(ref), (index, slot) -> frozen ? Slot.frozen(slot) : Slot.thawed(slot));
  }

  /**
   * Changes every slot by CAS. Clients race for the same words, and even a CAS that fails can undo
   * a plain store, since some NICs write back the word that they read.
   */
  private void change(long table, Change change) {
    long[] seen = new long[CAS_BATCH];
    long[] tickets = new long[CAS_BATCH];
    int retries = 0;
    for (int first = 0; first < geometry.slots(); first += CAS_BATCH) {
      int count = Math.min(CAS_BATCH, geometry.slots() - first);
      // All the reads come first, because on a device's queue a read waits for the CASes before it.
      for (int i = 0; i < count; i++) {
        seen[i] = verbs.getLong(geometry.slotAddress(table, first + i));
      }
      while (!swapAll(table, first, count, change, seen, tickets)) {
        if (++retries == MAX_RETRIES) {
          throw new DamagedStoreException("a client keeps overwriting frozen slots");
        }
      }
    }
  }

  private boolean swapAll(
      long table, int first, int count, Change change, long[] seen, long[] tickets) {
    for (int i = 0; i < count; i++) {
      long wanted = change.of(first + i, seen[i]);
      if (wanted != seen[i]) {
        tickets[i] = verbs.compareAndSwap(geometry.slotAddress(table, first + i), seen[i], wanted);
      }
    }
    verbs.await();
    boolean all = true;
    for (int i = 0; i < count; i++) {
      long wanted = change.of(first + i, seen[i]);
      if (wanted != seen[i]) {
        long previous = verbs.previous(tickets[i]);
        all &= previous == seen[i];
        seen[i] = previous == seen[i] ? wanted : previous;
      }
    }
    verbs.release();
    return all;
  }

  /** What a slot should hold, given what it holds. */
  @FunctionalInterface
  private interface Change {
    long of(int index, long slot);
  }

  /** A table put together in the node's own memory. */
  public final class Draft {
    private final long[] slots = new long[geometry.slots()];
    private final byte[] marks = new byte[geometry.slots()];
    private boolean expiring;
    @Nullable TableHistory history;

    /** Keys that fitted in one table fit again, if they come in that table's order. */
    void add(long hash, long slot, byte mark, short past, boolean expires) {
      int home = geometry.home(hash);
      for (int index = home; index < home + geometry.windowSlots(); index++) {
        if (slots[index] == 0) {
          slots[index] = slot;
          marks[index] = mark;
          if (history != null) {
            history.slots[index] = past;
          }
          expiring |= expires;
          return;
        }
      }
    }

    /**
     * Writes the table under a new incarnation. Its keys start frozen, because a client with an old
     * directory may be looking at this memory already.
     *
     * @param used whether the memory was a table before, which a late CAS may still reach
     */
    public long writeTo(long address, boolean used, int depth, boolean sealed) {
      int incarnation = (int) verbs.getLong(address + Geometry.INCARNATION) + 1;
      incarnation = incarnation == 0 ? 1 : incarnation;
      verbs.writeLong(address + Geometry.INCARNATION, Integer.toUnsignedLong(incarnation));
      verbs.writeLong(address + Geometry.EXPIRING, expiring ? 1 : 0);
      long empty = sealed ? Slot.frozen(Slot.empty(incarnation)) : Slot.empty(incarnation);
      Arrays.setAll(slots, index -> slots[index] == 0 ? empty : Slot.frozen(slots[index]));
      if (used) {
        change(address, (index, slot) -> slots[index]);
      } else {
        for (int index = 0; index < slots.length; index++) {
          verbs.writeLong(geometry.slotAddress(address, index), slots[index]);
        }
      }
      verbs.write(geometry.markAddress(address, 0), marks, 0, marks.length);

      return TableRef.sealed(TableRef.of(address, depth, incarnation), sealed);
    }
  }
}

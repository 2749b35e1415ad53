package dev.haechi.server.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import java.util.Arrays;

/** What the node does to the slots of a single table. */
final class Tables {
  private static final int CAS_BATCH = 128;
  private static final int MAX_ROUNDS = 100_000;

  private final Verbs verbs;
  private final Geometry geometry;

  Tables(Verbs verbs, Geometry geometry) {
    this.verbs = verbs;
    this.geometry = geometry;
  }

  long slotAddress(long ref, int index) {
    return geometry.slotAddress(TableRef.address(ref), index);
  }

  long markAddress(long ref, int index) {
    return geometry.markAddress(TableRef.address(ref), index);
  }

  long slot(long ref, int index) {
    return verbs.getLong(slotAddress(ref, index));
  }

  byte mark(long ref, int index) {
    long address = markAddress(ref, index);
    return (byte) (verbs.getLong(address & ~7L) >>> ((address & 7) * 8));
  }

  /** The index of the slot in a hash's window that names a block, or -1. */
  int find(long ref, long hash, long block) {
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

  /** Sets or clears the frozen bit of every slot, by CAS, since clients race for the same words. */
  void setFrozen(long ref, boolean frozen) {
    long[] expected = new long[CAS_BATCH];
    long[] tickets = new long[CAS_BATCH];
    for (int first = 0; first < geometry.slots(); first += CAS_BATCH) {
      int count = Math.min(CAS_BATCH, geometry.slots() - first);
      int rounds = 0;
      while (!flip(slotAddress(ref, first), count, frozen, expected, tickets)) {
        if (++rounds == MAX_ROUNDS) {
          throw new DamagedStoreException("a client keeps overwriting frozen slots");
        }
      }
    }
  }

  private boolean flip(long first, int count, boolean frozen, long[] expected, long[] tickets) {
    for (int i = 0; i < count; i++) {
      long address = first + (long) i * Slot.BYTES;
      long slot = verbs.getLong(address);
      expected[i] = slot;
      if (Slot.isFrozen(slot) != frozen) {
        long flipped = frozen ? Slot.frozen(slot) : Slot.thawed(slot);
        tickets[i] = verbs.compareAndSwap(address, slot, flipped);
      }
    }
    verbs.await();
    boolean all = true;
    for (int i = 0; i < count; i++) {
      all &= Slot.isFrozen(expected[i]) == frozen || verbs.previous(tickets[i]) == expected[i];
    }
    verbs.release();
    return all;
  }

  /** A table put together in the node's own memory. */
  final class Draft {
    private final long[] slots = new long[geometry.slots()];
    private final byte[] marks = new byte[geometry.slots()];
    private boolean expiring;

    /** Keys that fitted in one table fit again, if they come in that table's order. */
    void add(long hash, long slot, byte mark, boolean expires) {
      int home = geometry.home(hash);
      for (int index = home; index < home + geometry.windowSlots(); index++) {
        if (slots[index] == 0) {
          slots[index] = slot;
          marks[index] = mark;
          expiring |= expires;
          return;
        }
      }
    }

    /**
     * Writes the table under a new incarnation. Its keys start frozen, because a client with an old
     * directory may be looking at this memory already.
     */
    long writeTo(long address, int depth, boolean sealed) {
      int incarnation = (int) verbs.getLong(address + Geometry.INCARNATION) + 1;
      incarnation = incarnation == 0 ? 1 : incarnation;
      verbs.writeLong(address + Geometry.INCARNATION, Integer.toUnsignedLong(incarnation));
      verbs.writeLong(address + Geometry.EXPIRING, expiring ? 1 : 0);
      long empty = sealed ? Slot.frozen(Slot.empty(incarnation)) : Slot.empty(incarnation);
      for (int index = 0; index < slots.length; index++) {
        long slot = slots[index] == 0 ? empty : Slot.frozen(slots[index]);
        verbs.writeLong(geometry.slotAddress(address, index), slot);
      }
      verbs.write(geometry.markAddress(address, 0), marks, 0, marks.length);
      Arrays.fill(slots, 0);
      return TableRef.sealed(TableRef.of(address, depth, incarnation), sealed);
    }
  }
}

package dev.haechi.store;

import dev.haechi.protocol.store.Slot;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * The slot word that each key had when a process last saw it, so that its record can be fetched
 * together with its window. An entry is only a guess: threads race for entries, and a wrong one
 * costs a wasted READ. It holds 262,144 keys in 4 MiB.
 */
final class RememberedSlots {
  static final long NONE = 0;

  private static final int WAYS = 8;
  // A key's hash and its slot word.
  private static final int ENTRY_WORDS = 2;
  private static final int SET_WORDS = WAYS * ENTRY_WORDS;
  private static final int MOST_SETS = 1 << 15;
  // Above the fingerprint, which keys that meet in a window tend to share.
  private static final int SET_SHIFT = 8;

  private final AtomicLongArray words;
  private final int setMask;

  /** With less room for an index of small tables, which no real keyspace has. */
  RememberedSlots(int slotsInTable) {
    int sets = Math.min(MOST_SETS, Integer.highestOneBit(slotsInTable * slotsInTable / WAYS));
    words = new AtomicLongArray(sets * SET_WORDS);
    setMask = sets - 1;
  }

  long recall(long hash) {
    int entry = find(hash);
    return entry < 0 ? NONE : words.getOpaque(entry + 1);
  }

  /** Notes a live slot word, or with any other forgets the key. */
  void note(long hash, long slot) {
    long word = Slot.isLive(slot) ? Slot.thawed(slot) : NONE;
    int entry = find(hash);
    if (entry < 0 && word != NONE) {
      entry = victim(hash, word);
      words.setOpaque(entry, hash);
    }
    // Readers of a hot key would otherwise take its cache line from each other.
    if (entry >= 0 && words.getOpaque(entry + 1) != word) {
      words.setOpaque(entry + 1, word);
    }
  }

  private int find(long hash) {
    int set = set(hash);
    for (int entry = set; entry < set + SET_WORDS; entry += ENTRY_WORDS) {
      if (words.getOpaque(entry) == hash) {
        return entry;
      }
    }
    return -1;
  }

  /** A free entry, or else any. */
  private int victim(long hash, long word) {
    int set = set(hash);
    for (int entry = set; entry < set + SET_WORDS; entry += ENTRY_WORDS) {
      if (words.getOpaque(entry + 1) == NONE) {
        return entry;
      }
    }
    return set + ((int) (hash ^ word) & (WAYS - 1)) * ENTRY_WORDS;
  }

  private int set(long hash) {
    return ((int) (hash >>> SET_SHIFT) & setMask) * SET_WORDS;
  }
}

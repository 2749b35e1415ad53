package dev.haechi.server.store.upkeep;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.server.store.index.TableHistory;
import java.util.Arrays;
import java.util.function.IntToLongFunction;

/**
 * Which keys a cache gives up. It looks at one table at a time, which is a random sample of the
 * keys, and picks a sixteenth of them. Its unit of time is the turn: one look at every table.
 *
 * <p>A key's <em>age</em> is the turns since it was last used, and its <em>uses</em> are the turns
 * in which it was, also before an earlier eviction. Keys younger than the <em>spell</em> go last,
 * the oldest first. Of the others, those with the fewest uses go first, and among equals the
 * youngest, so that a loop longer than the cache keeps a part of itself. With a long spell this is
 * LRU, and with a short one LFU.
 *
 * <p>The spell follows the hits of two groups of keys: those that only the spell keeps, and the
 * oldest, which only their uses keep. Each turn it changes by the difference of their hit rates
 * over the recent sum of those, so it grows about as fast as new keys come while the old are dead.
 */
final class EvictionPolicy {
  /** A turn evicts one key in this many. With 32, hit ratios are the same and it costs twice. */
  static final int TURNS_PER_TURNOVER = 16;

  /** So for the writing of an eighth of the cache, a new key is as safe as under LRU. */
  private static final double SHORTEST_SPELL = 2;

  /** With no hits to go by, the spell grows: keys may be read later than it lets them live. */
  private static final double DRIFT = 0.1;

  /** While the spell covers every key, it shrinks until there are old ones to compare again. */
  private static final double RETREAT = 0.05;

  private static final double RATE_SMOOTHING = 0.25;

  /** Added to the hits that a difference is divided by, so that one hit alone moves little. */
  private static final double PRIOR_HITS = 2;

  /** The oldest keys that are watched, for each that is evicted. */
  private static final int WATCHED_PER_VICTIM = 4;

  private static final int TURNS_TO_HALVE_USES = 32 * TURNS_PER_TURNOVER;

  // A key's word in its table's history.
  private static final int MAX_AGE = 63;
  private static final int USES_SHIFT = 6;
  private static final int MAX_USES = 15;
  private static final int YOUNG = 1 << 10;
  private static final int OLD = 1 << 11;
  private static final int SEEN = 1 << 12;

  /** Uses and age together are the rank of a key past its spell. The others rank above these. */
  private static final int RANKS_PAST_SPELL = (MAX_USES + 1) << USES_SHIFT;

  private final int[] keysByRank = new int[RANKS_PAST_SPELL + MAX_AGE + 1];
  private final int[] keysByAge = new int[MAX_AGE + 1];
  private final Group young = new Group();
  private final Group old = new Group();
  private double spell = SHORTEST_SPELL;
  private double recentRates;
  private int unevictedShare;

  private static final class Group {
    long keys;
    long hits;

    double takeRate() {
      double rate = keys == 0 ? 0 : (double) hits / keys;
      keys = 0;
      hits = 0;
      return rate;
    }
  }

  /**
   * Brings a table's history up to date.
   *
   * @param keys the slots that hold one, {@code count} of them in order
   * @param marks for each slot, what clients have left since the last look
   * @param hashOf the hash of the key in a slot that {@link #isNew} holds for
   */
  void observe(
      TableHistory history, int[] keys, int count, byte[] marks, IntToLongFunction hashOf) {
    short[] words = history.slots;
    int halving = ++history.visits % TURNS_TO_HALVE_USES == 0 ? 1 : 0;
    for (int i = 0; i < count; i++) {
      int slot = keys[i];
      int word = words[slot];
      int used = marks[slot] == 0 ? 0 : 1;
      int uses;
      int age = 0;
      if (isNew(word)) {
        // Being written is no reason to stay. Being read is, and so is coming back.
        uses = marks[slot] == Geometry.MARK_READ ? 1 : 0;
        uses += history.usesBeforeEviction(hashOf.applyAsLong(slot));
      } else {
        uses = (uses(word) >> halving) + used;
        age = Math.min(age(word) + 1, MAX_AGE) * (1 - used);
        if ((word & (YOUNG | OLD)) != 0) {
          Group group = (word & YOUNG) != 0 ? young : old;
          group.keys++;
          group.hits += used;
        }
      }
      words[slot] = (short) (SEEN | Math.min(uses, MAX_USES) << USES_SHIFT | age);
    }
  }

  /** Moves the slots of the keys to evict to the front of {@code keys}, and returns how many. */
  int choose(TableHistory history, int[] keys, int count) {
    int wanted = (unevictedShare + count) / TURNS_PER_TURNOVER;
    unevictedShare = (unevictedShare + count) % TURNS_PER_TURNOVER;
    if (wanted == 0) {
      return 0;
    }
    short[] words = history.slots;
    int turns = (int) spell;
    Arrays.fill(keysByRank, 0);
    Arrays.fill(keysByAge, 0);
    for (int i = 0; i < count; i++) {
      int word = words[keys[i]];
      keysByRank[rank(word, turns)]++;
      keysByAge[age(word)]++;
    }
    int lastRank = 0;
    int leftAtLastRank = wanted;
    while (keysByRank[lastRank] < leftAtLastRank) {
      leftAtLastRank -= keysByRank[lastRank++];
    }
    int oldAge = Math.max(turns, ageOfOldest(WATCHED_PER_VICTIM * wanted));
    int mostUsesEvicted = lastRank >> USES_SHIFT;
    int chosen = 0;
    for (int i = 0; i < count; i++) {
      int slot = keys[i];
      int word = words[slot];
      int rank = rank(word, turns);
      if (rank < lastRank || (rank == lastRank && leftAtLastRank-- > 0)) {
        keys[chosen++] = slot;
      } else if (age(word) >= oldAge) {
        words[slot] = (short) (word | OLD);
      } else if (age(word) < turns && age(word) >= turns / 2 && uses(word) <= mostUsesEvicted) {
        words[slot] = (short) (word | YOUNG);
      }
    }
    return chosen;
  }

  void noteEvicted(TableHistory history, int slot, long hash) {
    history.noteEvicted(hash, uses(history.slots[slot]) + 1);
    history.slots[slot] = 0;
  }

  /** Adapts the spell, unless the cache had room: then neither group costs the other anything. */
  void endTurn(boolean evicted) {
    long watched = young.keys + old.keys;
    boolean comparable = old.keys > 0;
    double youngRate = young.takeRate();
    double oldRate = old.takeRate();
    recentRates += RATE_SMOOTHING * (youngRate + oldRate - recentRates);
    double change =
        comparable
            ? (youngRate - oldRate) / (recentRates + PRIOR_HITS / watched) + DRIFT
            : -RETREAT;
    if (evicted) {
      spell = Math.max(SHORTEST_SPELL, Math.min(spell + change, MAX_AGE));
    }
  }

  /** Whether a word of a table's history is that of a key that was never looked at. */
  static boolean isNew(int word) {
    return word == 0;
  }

  private int ageOfOldest(int wanted) {
    int age = MAX_AGE;
    for (int found = keysByAge[age]; age > 0 && found < wanted; found += keysByAge[age]) {
      age--;
    }
    return age;
  }

  private static int rank(int word, int turns) {
    return age(word) < turns
        ? RANKS_PAST_SPELL + MAX_AGE - age(word)
        : word & (RANKS_PAST_SPELL - 1);
  }

  private static int age(int word) {
    return word & MAX_AGE;
  }

  private static int uses(int word) {
    return word >> USES_SHIFT & MAX_USES;
  }
}

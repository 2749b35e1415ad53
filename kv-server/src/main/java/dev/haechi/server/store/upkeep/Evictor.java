package dev.haechi.server.store.upkeep;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.index.HeadWarmer;
import dev.haechi.server.store.index.RecordHead;
import dev.haechi.server.store.index.TableDirectory;
import dev.haechi.server.store.index.TableHistory;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.Span;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Goes round the tables, collects the marks that clients leave beside the slots, and removes the
 * keys that the {@link EvictionPolicy} picks, as many at a time as are needed.
 */
public final class Evictor {
  private static final int MAX_TABLES_AT_ONCE = 64;

  /** Each is a write in flight on every copy. */
  private static final int MOST_NOMINATED_AT_ONCE = 512;

  private static final long ALL_SHARDS = -1;

  private final KeyspaceState state;
  private final Verbs verbs;
  private final TableDirectory directory;
  private final Tables tables;
  private final RecordMover mover;
  private final HeadWarmer warmer;
  private final RecordHead head;
  private final EvictionPolicy policy = new EvictionPolicy();

  // The table that was looked at last. Clients change it meanwhile, so these copies are hints.
  private final byte[] slotBytes;
  private final LongBuffer slots;
  private final byte[] marks;
  private final int[] keys;
  private long lookedHash;
  private long lookedRef;

  /** How many of {@link #keys} are picked and not yet removed. */
  private int victims;

  private boolean warmed;

  private long nextHash;
  private double turnsOwed;
  private int turnsWithoutKeys;
  private boolean evictedInTurn;
  private long nominated;

  public Evictor(KeyspaceState state, RecordMover mover) {
    this.state = state;
    this.verbs = state.verbs();
    this.directory = state.directory();
    this.tables = state.tables();
    this.mover = mover;
    this.warmer = new HeadWarmer(verbs, state.heap());
    this.head = state.newHead();
    int count = state.geometry().slots();
    slotBytes = new byte[count * Slot.BYTES];
    slots = ByteBuffer.wrap(slotBytes).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer();
    marks = new byte[count];
    keys = new int[count];
  }

  /** False once it has gone round so often, and evicted nothing, that even a lone key would go. */
  public boolean mayFindMore() {
    return turnsWithoutKeys <= EvictionPolicy.TURNS_PER_TURNOVER;
  }

  /** Evicts about this many bytes of blocks, within a bounded walk, and returns how many it did. */
  public long evict(long wantedBytes) {
    return walk(ALL_SHARDS, wantedBytes, null);
  }

  /** As {@link #evict} within some shards, but it only lists the keys, for another to delete. */
  public long nominate(long shards, long wantedBytes, List<byte[]> nominees) {
    long bytes = shards == 0 ? 0 : walk(shards, wantedBytes, nominees);
    nominated += nominees.size();
    return bytes;
  }

  public long nominated() {
    return nominated;
  }

  /**
   * Moves the hand while nothing is evicted, so that the first eviction knows old keys from new.
   *
   * @param share the part of the cache that has just been granted to writers
   */
  public void age(double share) {
    turnsOwed = Math.min(1, turnsOwed + share * EvictionPolicy.TURNS_PER_TURNOVER);
    for (int seen = 0; turnsOwed > 0 && seen < MAX_TABLES_AT_ONCE; seen++) {
      advance();
      turnsOwed -= Math.scalb(1.0, -TableRef.depth(lookedRef));
    }
  }

  private long walk(long shards, long wantedBytes, @Nullable List<byte[]> nominees) {
    // Keys that were picked a while ago may have been used since.
    long bytes = takeVictims(shards, wantedBytes, true, nominees);
    for (int seen = 0; bytes < wantedBytes && hasRoom(nominees) && seen < MAX_TABLES_AT_ONCE; ) {
      boolean ofOneShard = TableRef.depth(directory.ref(nextHash)) >= KeyHash.SHARD_BITS;
      if (ofOneShard && !isIn(shards, nextHash)) {
        moveHand();
      } else {
        seen++;
        advance();
        turnsWithoutKeys += nextHash == 0 && mayFindMore() ? 1 : 0;
        bytes += takeVictims(shards, wantedBytes - bytes, false, nominees);
      }
    }
    // While keys are evicted that alone moves the hand, or it would spare the tables it passed.
    turnsOwed = -1;
    mover.flush();
    return bytes;
  }

  private static boolean hasRoom(@Nullable List<byte[]> nominees) {
    return nominees == null || nominees.size() < MOST_NOMINATED_AT_ONCE;
  }

  private static boolean isIn(long shards, long hash) {
    return (shards >>> KeyHash.shard(hash) & 1) != 0;
  }

  private void advance() {
    int count = look(nextHash);
    victims = policy.choose(history(), keys, count);
    warmed = false;
    moveHand();
  }

  private void moveHand() {
    nextHash = directory.next(nextHash);
    if (nextHash == 0) {
      policy.endTurn(evictedInTurn);
      evictedInTurn = false;
    }
  }

  /** Shows a table to the policy, clears its marks, and returns how many {@link #keys} it has. */
  @SuppressWarnings("ShortCircuitBoolean")
  private int look(long hash) {
    lookedHash = hash;
    lookedRef = directory.ref(hash);
    verbs.copy(tables.slotAddress(lookedRef, 0), slotBytes, 0, slotBytes.length);
    verbs.copy(tables.markAddress(lookedRef, 0), marks, 0, marks.length);
    TableHistory history = history();
    short[] words = history.slots;
    int count = 0;
    for (int index = 0; index < keys.length; index++) {
      // Half of the slots hold a key, so a branch here would be guessed wrong every other time.
      int holdsKey = Slot.isLive(slots.get(index)) & !Slot.isFrozen(slots.get(index)) ? 1 : 0;
      keys[count] = index;
      count += holdsKey;
      words[index] = (short) (words[index] * holdsKey);
    }
    for (int i = 0; i < count; i++) {
      int index = keys[i];
      if (marks[index] != 0) {
        verbs.writeByte(tables.markAddress(lookedRef, index), (byte) 0);
      }
      if (EvictionPolicy.isNew(words[index])) {
        warmer.add(slots.get(index));
      }
    }
    warmer.load();
    policy.observe(history, keys, count, marks, this::hashAt);
    return count;
  }

  private long takeVictims(
      long shards, long wantedBytes, boolean unlessUsed, @Nullable List<byte[]> nominees) {
    if (victims == 0 || directory.ref(lookedHash) != lookedRef) {
      victims = 0;
      return 0;
    }
    if (!warmed) {
      warmed = true;
      for (int i = 0; i < victims; i++) {
        warmer.add(slots.get(keys[i]));
      }
      warmer.load();
    }
    TableHistory history = history();
    long bytes = 0;
    while (victims > 0 && bytes < wantedBytes && hasRoom(nominees)) {
      int index = keys[--victims];
      long slot = slots.get(index);
      Span span = state.heap().spanAt(Slot.address(slot));
      if (span != null
          && !(unlessUsed && tables.mark(lookedRef, index) != 0)
          && (nominees == null
              ? mover.evict(lookedRef, index, slot)
              : list(slot, shards, nominees))) {
        policy.noteEvicted(
            history, index, nominees == null ? mover.lastRemovedHash() : head.hash());
        turnsWithoutKeys = 0;
        evictedInTurn = true;
        bytes += span.blockBytes;
      }
    }
    return bytes;
  }

  /** The block may hold another key by now, and a cache may evict that one just as well. */
  private boolean list(long slot, long shards, List<byte[]> nominees) {
    return head.load(Slot.address(slot))
        && isIn(shards, head.hash())
        && nominees.add(Arrays.copyOf(head.key, RecordLayout.keyLength(head.shape)));
  }

  private TableHistory history() {
    return directory.history(lookedRef, keys.length);
  }

  private long hashAt(int index) {
    return head.load(Slot.address(slots.get(index))) ? head.hash() : 0;
  }
}

package dev.haechi.server.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.index.IndexBuilder;
import dev.haechi.server.store.index.RecordHead;
import dev.haechi.server.store.index.TableDirectory;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.SpanSource;
import dev.haechi.server.store.upkeep.KeyspaceState;
import dev.haechi.server.store.upkeep.RecordMover;
import java.util.function.LongConsumer;

/**
 * Closes shards to clients and opens them again. Every slot of a sealed shard is frozen, so not
 * even a CAS that was paused before the seal can land in it, and only the node changes it.
 */
final class Shards {
  private final KeyspaceState state;
  private final Verbs verbs;
  private final TableDirectory directory;
  private final Tables tables;
  private final IndexBuilder builder;
  private final RecordMover mover;
  private final SpanSource spans;
  private long sealed;

  Shards(KeyspaceState state, IndexBuilder builder, RecordMover mover, SpanSource spans) {
    this.state = state;
    this.verbs = state.verbs();
    this.directory = state.directory();
    this.tables = state.tables();
    this.builder = builder;
    this.mover = mover;
    this.spans = spans;
  }

  /** Finishes a seal or an unseal that a crash cut short. */
  void recover() {
    sealed = verbs.getLong(RootLayout.SEALED_SHARDS);
    if (verbs.getLong(RootLayout.JOURNAL_PHASE) == RootLayout.PHASE_UNSEALING) {
      open(KeyHash.shard(verbs.getLong(RootLayout.JOURNAL_PREFIX)));
    }
    for (int shard = 0; shard < KeyHash.SHARDS; shard++) {
      if (isSealed(shard)) {
        forEachTable(shard, this::close);
      }
    }
  }

  long sealed() {
    return sealed;
  }

  boolean isSealed(int shard) {
    return (sealed >>> shard & 1) != 0;
  }

  /** False if there is no room to give the shard tables of its own. */
  boolean seal(int shard) {
    long first = KeyHash.firstHash(shard);
    while (TableRef.depth(directory.ref(first)) < KeyHash.SHARD_BITS) {
      if (!builder.rebuild(first, true, spans)) {
        return false;
      }
    }
    setSealed(sealed | 1L << shard);
    forEachTable(shard, this::close);
    return true;
  }

  void unseal(int shard) {
    if (isSealed(shard)) {
      verbs.writeLong(RootLayout.JOURNAL_PREFIX, KeyHash.firstHash(shard));
      verbs.writeLong(RootLayout.JOURNAL_PHASE, RootLayout.PHASE_UNSEALING);
      open(shard);
    }
  }

  /** Frees every record of a sealed shard. */
  void drop(int shard) {
    if (!isSealed(shard)) {
      throw new IllegalStateException("shard " + shard + " is not sealed");
    }
    forEachTable(shard, this::empty);
  }

  /** The slot that a key of a sealed shard has or can take, or -1 if there is no room for one. */
  int makeSlot(long hash, byte[] key) {
    RecordHead head = state.newHead();
    Geometry geometry = state.geometry();
    builder.relieve(hash, spans, false);
    long ref = directory.ref(hash);
    int home = geometry.home(hash);
    for (int index = home; index < home + geometry.windowSlots(); index++) {
      long slot = tables.slot(ref, index);
      if (Slot.isEmpty(slot) || Slot.thawed(slot) == Slot.tombstone(hash)) {
        return index;
      }
      if (Slot.isLive(slot)
          && Slot.mayHold(slot, hash)
          && head.load(Slot.address(slot))
          && RecordLayout.keyLength(head.shape) == key.length
          && verbs.matches(head.block + RecordLayout.KEY, key, key.length)) {
        mover.remove(ref, index, slot, Long.MAX_VALUE);
        mover.flush();
        return index;
      }
    }
    return -1;
  }

  private void empty(long hash) {
    long ref = directory.ref(hash);

    for (int index = 0; index < state.geometry().slots(); index++) {
      long slot = tables.slot(ref, index);

      if (Slot.isLive(slot)) {
        mover.remove(ref, index, slot, Long.MAX_VALUE);
      }
    }
    mover.flush();
    // A reader that paused before the seal must find another incarnation when the shard is back.
    builder.rebuild(hash, false, spans);
  }

  private void close(long hash) {
    long ref = directory.ref(hash);
    if (!TableRef.isSealed(ref)) {
      tables.setFrozen(ref, true);
    }
    directory.set(hash, TableRef.sealed(ref, true));
  }

  private void open(int shard) {
    setSealed(sealed & ~(1L << shard));
    forEachTable(
        shard,
        hash -> {
          directory.set(hash, TableRef.sealed(directory.ref(hash), false));
          tables.setFrozen(directory.ref(hash), false);
        });
    verbs.writeLong(RootLayout.JOURNAL_PHASE, RootLayout.PHASE_IDLE);
  }

  private void setSealed(long shards) {
    sealed = shards;
    verbs.writeLong(RootLayout.SEALED_SHARDS, shards);
  }

  private void forEachTable(int shard, LongConsumer action) {
    long hash = KeyHash.firstHash(shard);
    do {
      action.accept(hash);
      hash = directory.next(hash);
    } while (hash != 0 && KeyHash.shard(hash) == shard);
  }
}

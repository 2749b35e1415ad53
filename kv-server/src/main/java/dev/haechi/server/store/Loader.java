package dev.haechi.server.store;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.DamagedStoreException;
import dev.haechi.server.store.upkeep.KeyspaceState;
import dev.haechi.server.store.upkeep.RecordMover;
import dev.haechi.store.PinLine;

/**
 * Stores records that come from a snapshot or from another node, where no client can reach: in a
 * sealed shard, or in a keyspace that has no client.
 */
final class Loader {
  private final KeyspaceState state;
  private final Allocator allocator;
  private final Shards shards;
  private final PinLine line;

  Loader(KeyspaceState state, Allocator allocator, Shards shards, RecordMover mover) {
    this.state = state;
    this.allocator = allocator;
    this.shards = shards;
    this.line = mover.line();
  }

  /** {@link Grant.Blocks} once the record is stored. It replaces an earlier one of its key. */
  Grant load(byte[] key, byte[] value, long expiry) {
    long hash = state.geometry().hash(key, key.length);
    boolean sealed = shards.isSealed(KeyHash.shard(hash));
    if (!sealed && state.holders().live().size() > 1) {
      throw new IllegalStateException("shard " + KeyHash.shard(hash) + " is open to clients");
    }
    int index = shards.makeSlot(hash, key);
    if (index < 0) {
      return allocator.expectsPages() ? new Grant.Later() : new Grant.Full(false);
    }
    int sizeClass = SizeClass.of(RecordLayout.bytes(key.length, value.length));
    Grant grant = allocator.grant(state.keeper().number(), sizeClass, 1);
    if (grant instanceof Grant.Blocks blocks) {
      long[] pair = blocks.pairs();
      long shape = RecordLayout.shape(sizeClass, key.length, value.length);
      long slot = line.write(pair[0], Stamp.next(pair[1]), shape, expiry, hash, key, value, 0);
      long ref = state.directory().ref(hash);
      if (expiry != RecordLayout.NEVER) {
        state.verbs().writeByte(TableRef.address(ref) + Geometry.EXPIRING, (byte) 1);
      }
      Tables tables = state.tables();
      if (!tables.swap(
          tables.slotAddress(ref, index),
          tables.slot(ref, index),
          sealed ? Slot.frozen(slot) : slot)) {
        throw new DamagedStoreException("a client overwrites the slots of a sealed shard");
      }
      line.count(1, key.length + value.length);
      line.unpin();
    }
    return grant;
  }
}

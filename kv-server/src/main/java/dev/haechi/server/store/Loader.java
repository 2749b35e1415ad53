package dev.haechi.server.store;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.store.PinLine;

/** Stores records that come from a snapshot or from another node, in a sealed shard. */
final class Loader {
  private final Parts parts;
  private final Space space;
  private final Shards shards;
  private final PinLine line;

  Loader(Parts parts, Space space, Shards shards, Janitor janitor) {
    this.parts = parts;
    this.space = space;
    this.shards = shards;
    this.line = janitor.line();
  }

  /** {@link Grant.Blocks} once the record is stored. It replaces an earlier one of its key. */
  Grant load(byte[] key, byte[] value, long expiry) {
    long hash = parts.geometry().hash(key, key.length);
    if (!shards.isSealed(KeyHash.shard(hash))) {
      throw new IllegalStateException("shard " + KeyHash.shard(hash) + " is not sealed");
    }
    int index = shards.makeSlot(hash, key);
    if (index < 0) {
      return space.expectsPages() ? new Grant.Later() : new Grant.Full(false);
    }
    int sizeClass = SizeClass.of(RecordLayout.bytes(key.length, value.length));
    Grant grant = space.grant(parts.keeper().number(), sizeClass, 1);
    if (grant instanceof Grant.Blocks blocks) {
      long[] pair = blocks.pairs();
      long shape = RecordLayout.shape(sizeClass, key.length, value.length);
      long slot = line.write(pair[0], Stamp.next(pair[1]), shape, expiry, hash, key, value, 0);
      long ref = parts.directory().ref(hash);
      if (expiry != RecordLayout.NEVER) {
        parts.verbs().writeByte(TableRef.address(ref) + Geometry.EXPIRING, (byte) 1);
      }
      Tables tables = parts.tables();
      if (!tables.swap(
          tables.slotAddress(ref, index), tables.slot(ref, index), Slot.frozen(slot))) {
        throw new DamagedStoreException("a client overwrites the slots of a sealed shard");
      }
      line.count(1, key.length + value.length);
      line.unpin();
    }
    return grant;
  }
}

package dev.haechi.cluster.copies;

import dev.haechi.cluster.replica.Copy;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.Effect;
import dev.haechi.server.execute.WritePath;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.store.Keyspace;
import dev.haechi.store.Outcome;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * One shard of a running node's keyspace.
 *
 * @param needed whether the node holds the shard or is to. If not, it stays sealed once it is
 *     empty, which turns away the clients of the first release that list keys by an old map.
 */
record StoredCopy(
    int shard,
    WritePath path,
    KeyspaceWalk walk,
    StoreAgent stores,
    Scheduler loop,
    BooleanSupplier needed)
    implements Copy {
  @Override
  public Effect read(byte[] key) {
    byte[] value = walk.read(key);
    long hash = path.keyspace().geometry().hash(key, key.length);
    return new Effect(hash, key, value, value == null ? 0 : walk.expiry());
  }

  @Override
  public long keys(long cursor, List<byte[]> keys) {
    long next = walk.keys(1L << shard, cursor == 0 ? KeyHash.firstHash(shard) : cursor, keys);
    return KeyHash.shard(next) == shard ? next : 0;
  }

  @Override
  public void store(Effect effect, Consumer<Boolean> done) {
    loop.after(
        path.apply(effect),
        outcome -> done.accept(outcome == Outcome.DONE || outcome == Outcome.ABSENT),
        refusal -> done.accept(false));
  }

  @Override
  public void clear(Consumer<Boolean> done) {
    boolean reopens = needed.getAsBoolean();
    loop.after(stores.conclude(() -> empty(reopens)), done, failure -> done.accept(false));
  }

  private boolean empty(boolean reopens) {
    Keyspace keyspace = path.keyspace().keyspace();
    if (!keyspace.seal(shard)) {
      return false;
    }
    keyspace.drop(shard);
    if (reopens) {
      keyspace.unseal(shard);
    }
    return true;
  }
}

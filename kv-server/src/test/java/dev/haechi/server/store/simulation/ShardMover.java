package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.store.Grant;
import dev.haechi.server.store.Keyspace;
import dev.haechi.store.Outcome;
import dev.haechi.store.Reader;
import java.util.ArrayList;
import java.util.List;

/**
 * Takes a shard away and brings it back, as a cluster would: seal, copy, drop, load, unseal. Its
 * own state lives elsewhere, so it goes on after the node's death.
 */
final class ShardMover {
  private static final int MAX_MOVES = 3;

  private enum Stage {
    IDLE,
    SEALING,
    SEALED,
    COPIED,
    LOADED
  }

  private record Copy(byte[] key, byte[] value, long expiry) {}

  private final World world;
  private final Verbs verbs;
  private List<Copy> copies = List.of();
  private Stage stage = Stage.IDLE;
  private int shard;
  private int moves;

  ShardMover(World world, Verbs verbs) {
    this.world = world;
    this.verbs = verbs;
  }

  boolean isBusy() {
    return stage != Stage.IDLE;
  }

  boolean isSealing() {
    return stage == Stage.SEALING;
  }

  boolean isLoading() {
    return stage == Stage.COPIED;
  }

  void step(Keyspace keyspace) {
    stage =
        switch (stage) {
          case IDLE -> choose();
          case SEALING -> keyspace.seal(shard) ? Stage.SEALED : Stage.IDLE;
          case SEALED -> world.random.nextInt(3) == 0 ? Stage.LOADED : copy();
          case COPIED -> reload(keyspace);
          case LOADED -> {
            keyspace.unseal(shard);
            yield Stage.IDLE;
          }
        };
  }

  private Stage choose() {
    shard = KeyHash.shard(world.keys.hash(world.keys.draw(world.random)));
    return world.random.nextInt(3) == 0 && moves++ < MAX_MOVES ? Stage.SEALING : Stage.IDLE;
  }

  private Stage copy() {
    Reader reader = new Reader(verbs, world.view(verbs, true));
    copies = new ArrayList<>();
    for (int key = 0; key < world.keys.count(); key++) {
      byte[] name = world.keys.name(key);
      if (KeyHash.shard(world.keys.hash(key)) == shard) {
        int outcome = reader.get(name, name.length, null);
        World.require(outcome >= Outcome.ABSENT, "a read in a sealed shard gave " + outcome);
        if (outcome >= 0) {
          copies.add(new Copy(name, reader.takeCopy(), reader.expiry()));
        }
      }
    }
    return Stage.COPIED;
  }

  private Stage reload(Keyspace keyspace) {
    keyspace.setPolicy(Long.MAX_VALUE, false);
    keyspace.drop(shard);
    for (Copy copy : copies) {
      while (!(keyspace.load(copy.key, copy.value, copy.expiry) instanceof Grant.Blocks)) {
        world.scheduler.sleep(100);
      }
    }
    world.note(Event.SHARD_RELOAD);
    return Stage.LOADED;
  }
}

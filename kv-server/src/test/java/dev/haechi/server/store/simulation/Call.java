package dev.haechi.server.store.simulation;

import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import dev.haechi.testkit.Values;
import org.jspecify.annotations.Nullable;

/**
 * One call of a client, until it goes into the history. Keys that expire stay out of the history,
 * since time changes them too: their values' ids say when they must be gone.
 */
final class Call {
  static final int LONGEST_TTL_MS = 400;

  final int key;
  final Kind kind;
  final byte[] name;
  final long hash;
  final byte @Nullable [] expected;
  final byte[] value;
  final long expiry;
  private final World world;
  private final long id;
  private final long start;
  private final long startMs;

  Call(World world, int key, Kind kind, byte @Nullable [] expected) {
    this.world = world;
    this.key = key;
    this.kind = kind;
    this.name = world.keys.name(key);
    this.hash = world.keys.hash(key);
    this.expected = kind == Kind.COMPARE_AND_SET ? expected : null;
    this.start = world.scheduler.tick();
    this.startMs = world.nowMs();
    this.expiry = Keys.expires(key) ? startMs + world.random.nextInt(LONGEST_TTL_MS) : 0;
    boolean stores = kind == Kind.PUT || kind == Kind.COMPARE_AND_SET;
    this.id = stores ? expiry << 32 | ++world.lastValueId : Values.ABSENT;
    int length = world.plan.valueBytes().get(world.random.nextInt(4) / 3) + world.random.nextInt(3);
    this.value = stores ? Values.of(key, id, length) : new byte[0];
  }

  int sizeClass() {
    return SizeClass.of(RecordLayout.bytes(name.length, value.length));
  }

  long shape() {
    return RecordLayout.shape(sizeClass(), name.length, value.length);
  }

  void end(Result result) {
    record(id, result);
  }

  void endGet(byte @Nullable [] found) {
    long foundId = Values.idOf(key, found);
    World.require(foundId != Values.CORRUPT, "key " + key + " gave a torn or foreign value");
    World.require(
        !Keys.expires(key) || found == null || foundId >>> 32 > startMs,
        "key " + key + " gave an expired value");
    record(foundId, Result.YES);
  }

  private void record(long valueId, Result result) {
    world.note(Event.CALL);
    if (!Keys.expires(key)) {
      long end = world.scheduler.tick();
      world.history.add(
          new Operation(key, kind, Values.idOf(key, expected), valueId, result, start, end));
    }
  }
}

package dev.haechi.server.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Directory;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.Reader;
import dev.haechi.store.Stash;
import dev.haechi.store.StoreView;
import dev.haechi.store.Writer;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;

/** A keyspace and its clients on one thread, with clocks that the test moves. */
final class TestStore {
  static final int FULL = -100;

  final TestMemory memory = new TestMemory(ByteBuffer::allocateDirect);
  final List<ByteBuffer> segments = memory.segments;
  final Verbs verbs =
      new SharedMemoryVerbs(new Regions(n -> n < segments.size() ? segments.get(n) : null));
  final List<Client> clients = new ArrayList<>();
  long nowNs;

  /** The node reads its clock for every span that it makes or frees, so this measures its work. */
  long clockReads;

  long nowMs = 1_000_000;
  Keyspace keyspace;

  private final Environment environment;

  TestStore(Geometry geometry) {
    this(geometry, UnaryOperator.identity());
  }

  /** A store whose node reaches the memory through a queue of the test's. */
  TestStore(Geometry geometry, UnaryOperator<Verbs> nodeQueue) {
    environment =
        new Environment(
            nodeQueue.apply(verbs),
            memory,
            this::readClock,
            () -> nowMs,
            0,
            () -> clients.forEach(client -> client.trimmed = true));
    Keyspace.format(environment, geometry);
    restart();
  }

  static byte[] key(int id) {
    return ("key" + id).getBytes(UTF_8);
  }

  static byte[] value(int id, int length) {
    byte[] value = new byte[length];
    Arrays.fill(value, (byte) id);
    for (int i = 0; i < Math.min(4, length); i++) {
      value[i] = (byte) (id >> 8 * i);
    }
    return value;
  }

  void restart() {
    keyspace =
        Keyspace.open(
            environment, h -> clients.stream().anyMatch(c -> c.holder.number() == h), nowNs++);
  }

  long allocatedBytes() {
    return memory.heldBytes();
  }

  /** Lets the node do all the cleaning that is due. */
  void clean() {
    for (int pass = 0; pass < 3; pass++) {
      nowNs += 1_000_000_000;
      for (int step = 0; step < 100_000 && keyspace.doWork(); step++) {
        nowNs += 1000;
        obeyTrims();
      }
      obeyTrims();
    }
  }

  /** A new holder, after the waits that a session would make. */
  Holder admit() {
    for (int waits = 0; waits < 100 && keyspace.isMakingRoomForHolder(); waits++) {
      nowNs += 5_000_000;
      obeyTrims();
    }
    return keyspace.openHolder(1);
  }

  private void obeyTrims() {
    for (Client client : clients) {
      if (client.trimmed) {
        client.trimmed = false;
        client.stash.shed();
      }
    }
  }

  private long readClock() {
    clockReads++;
    return nowNs;
  }

  final class Client {
    final Holder holder = admit();
    final StoreView view =
        new StoreView(
            keyspace.geometry(), new Directory(verbs), true, false, () -> nowMs, () -> 0, 1);
    final Reader reader = new Reader(verbs, view);
    boolean trimmed;
    final Stash stash = new Stash(blocks -> keyspace.takeBack(holder.number(), blocks));
    private final List<Long> crowded = new ArrayList<>();
    private final Writer writer =
        new Writer(
            verbs,
            view,
            stash,
            new PinLine(verbs, view.geometry(), holder.number(), holder.pinPage(), 0),
            crowded::add);

    Client() {
      clients.add(this);
    }

    byte[] get(byte[] key) {
      return reader.get(key, key.length, null) >= 0 ? reader.takeCopy() : null;
    }

    int put(byte[] key, byte[] value) {
      return write(key, null, value, RecordLayout.NEVER, false);
    }

    int delete(byte[] key) {
      writer.stageDelete(view.geometry().hash(key, key.length));
      return writer.run(key, key.length, null);
    }

    int write(byte[] key, byte[] expected, byte[] value, long expiry, boolean swap) {
      long hash = view.geometry().hash(key, key.length);
      int sizeClass = SizeClass.of(RecordLayout.bytes(key.length, value.length));
      long shape = RecordLayout.shape(sizeClass, key.length, value.length);
      for (int attempt = 0; attempt < 1000; attempt++) {
        if (!writer.stage(hash, key, shape, value, 0, expiry, swap)) {
          if (!refill(sizeClass)) {
            return FULL;
          }
          continue;
        }
        int outcome = writer.run(key, key.length, expected);
        crowded.forEach(crowdedHash -> keyspace.relieve(crowdedHash));
        crowded.clear();
        if (outcome != Outcome.NEEDS_SLOTS) {
          return outcome;
        }
        if (!keyspace.relieve(hash)) {
          return FULL;
        }
        nowNs += 1_000_000;
        obeyTrims();
      }
      throw new AssertionError("the write neither succeeded nor was refused");
    }

    void die() {
      clients.remove(this);
      keyspace.closeHolder(holder.number(), false);
    }

    private boolean refill(int sizeClass) {
      Grant grant = keyspace.grant(holder.number(), sizeClass, stash.nextGrant(sizeClass));
      if (grant instanceof Grant.Blocks blocks) {
        stash.fill(sizeClass, blocks.pairs());
      } else {
        nowNs += 5_000_000;
      }
      obeyTrims();
      return !(grant instanceof Grant.Full);
    }
  }
}

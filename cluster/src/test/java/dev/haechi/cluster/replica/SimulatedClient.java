package dev.haechi.cluster.replica;

import static dev.haechi.cluster.replica.World.ms;

import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import dev.haechi.testkit.Values;
import java.util.List;

/** Makes recorded calls at random times on the node that it believes to be the primary. */
final class SimulatedClient {
  private static final int HOT_KEYS = 3;

  private final World world;
  private final World.Clock clock;
  private final List<Operation> history;
  private final double loyalty;
  private final long[] lastSeen = new long[SimulatedNode.KEYS];
  private SimulatedNode node;
  private ReadLease lease = ReadLease.NONE;
  private long lastId;

  SimulatedClient(World world, List<Operation> history, int number) {
    this.world = world;
    this.history = history;
    clock = world.newClock();
    loyalty = number == 0 ? 0 : world.random.nextDouble(0.8, 1);
    lastId = (long) number << 32;
    node = world.nodes.get(world.group.primary());
    step();
    renew();
  }

  /** Reads a key through the primary. */
  void get(int key) {
    node = world.nodes.get(world.group.primary());
    ask(key);
  }

  private void step() {
    if (world.calm) {
      return;
    }
    SimulatedNode primary = world.nodes.get(world.group.primary());
    if (primary != node && !world.chance(loyalty)) {
      node = primary;
      lease = ReadLease.NONE;
    }
    int key = world.random.nextInt(world.chance(0.8) ? HOT_KEYS : SimulatedNode.KEYS);
    switch (world.random.nextInt(10)) {
      case 0 -> write(key, Kind.DELETE);
      case 1, 2 -> write(key, Kind.PUT);
      case 3 -> write(key, Kind.COMPARE_AND_SET);
      case 4 -> ask(key);
      default -> readMemory(key);
    }
    world.after(world.random.nextLong(ms(100)), this::step);
  }

  private void renew() {
    SimulatedNode asked = node;
    long askedNs = clock.nowNs();
    asked.request(
        process -> {
          byte[] answer = process.lease();
          world.after(
              world.delayNs(),
              () -> {
                boolean planted = world.fault == Fault.LEASE_FROM_ARRIVAL;
                if (asked == node) {
                  lease = lease.renewed(answer, planted ? clock.nowNs() : askedNs);
                }
              });
        });
    world.after(ms(200), this::renew);
  }

  /** A call starts when it reads, since a long wait before that would excuse a stale value. */
  private void readMemory(int key) {
    ReadLease before = lease;
    SimulatedNode mapped = node;
    if (!before.holdsAt(0, clock.nowNs())) {
      return;
    }
    boolean checks = world.fault != Fault.NO_CHECK_AFTER_READ;
    world.after(
        world.delayNs(),
        () -> {
          long startNs = world.nowNs;
          long value = mapped.memory[key];
          world.after(
              world.random.nextLong(ms(1)),
              () -> {
                if (!checks || before.holdsAt(0, clock.nowNs())) {
                  world.met.add("one-sided read");
                  recordGet(key, value, startNs);
                }
              });
        });
  }

  private void ask(int key) {
    long startNs = world.nowNs;
    node.request(process -> process.get(key, value -> recordGet(key, value, startNs)));
  }

  private void recordGet(int key, long value, long startNs) {
    if (value >= 0) {
      lastSeen[key] = value;
      history.add(
          new Operation(key, Kind.GET, Values.ABSENT, value, Result.YES, startNs, world.nowNs));
    }
  }

  private void write(int key, Kind kind) {
    long expected = kind == Kind.COMPARE_AND_SET ? lastSeen[key] : Values.ABSENT;
    long value = kind == Kind.DELETE ? Values.ABSENT : ++lastId;
    node.request(
        process -> {
          int entry = history.size();
          long startNs = world.nowNs;
          history.add(
              new Operation(key, kind, expected, value, Result.UNKNOWN, startNs, Operation.NEVER));
          process.write(
              key,
              found ->
                  kind == Kind.PUT
                      || (kind == Kind.DELETE ? found != Values.ABSENT : found == expected),
              value,
              result -> {
                world.met.add("write " + result);
                long endNs = result == Result.UNKNOWN ? Operation.NEVER : world.nowNs;
                history.set(
                    entry, new Operation(key, kind, expected, value, result, startNs, endNs));
              });
        });
  }
}

package dev.haechi.cluster.replica;

import static dev.haechi.cluster.replica.World.ZOOKEEPER;
import static dev.haechi.cluster.replica.World.ms;

import dev.haechi.cluster.topology.Group;
import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.server.execute.Effect;
import dev.haechi.testkit.Operation.Result;
import dev.haechi.testkit.Values;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;

/** A node whose memory outlives its processes, each of which runs a real {@link Replica}. */
final class SimulatedNode {
  static final int KEYS = 12;

  final String id;

  /** The id of each key's value. Clients read it whether or not a process runs. */
  final long[] memory = new long[KEYS];

  boolean full;
  boolean lost;

  private final World world;
  private final World.Clock clock;
  private Process process;
  private long pausedUntilNs;

  SimulatedNode(World world, String id) {
    this.world = world;
    this.id = id;
    clock = world.newClock();
    start();
  }

  void start() {
    if (process == null && !lost) {
      process = new Process();
      process.tick();
    }
  }

  void crash() {
    process = null;
    pausedUntilNs = 0;
  }

  void pause(long lengthNs) {
    pausedUntilNs = Math.max(pausedUntilNs, world.nowNs + lengthNs);
  }

  boolean isWriting() {
    return process != null && process.locks.values().stream().anyMatch(line -> !line.isEmpty());
  }

  /** Has ZooKeeper send the group as it is now. */
  void watch() {
    Group group = world.group;
    receive(ZOOKEEPER, running -> running.onGroup(group));
  }

  /** Sends something to the process that runs now, and to no later one. */
  void receive(String from, Consumer<Process> message) {
    Process running = process;
    if (running != null) {
      world.carry(from, id, () -> running.run(() -> message.accept(running)));
    }
  }

  /** As {@link #receive}, for a client's request, which arrives once or never. */
  void request(Consumer<Process> request) {
    Process running = process;
    if (running != null) {
      world.after(world.delayNs(), () -> running.run(() -> request.accept(running)));
    }
  }

  private static Effect effect(int key, long value) {
    byte[] bytes = value == Values.ABSENT ? null : ByteBuffer.allocate(8).putLong(value).array();
    return new Effect(key, new byte[] {(byte) key}, bytes, 0);
  }

  final class Process implements Host, Copy {
    private final Tenure tenure = new Tenure();
    private final Map<Integer, ArrayDeque<Runnable>> locks = new HashMap<>();
    private Replica replica;

    @Override
    public void send(String node, Note note) {
      if (world.fault == Fault.EARLY_PUBLICATION && note instanceof Note.Ship ship) {
        Note early = new Note.Ack(ship.term(), ship.stream(), ship.number(), List.of());
        later(1, () -> onNote(node, early));
      }
      Note sent =
          world.fault == Fault.NO_AGREEMENT && note instanceof Note.Opened
              ? new Note.Opened(note.term(), note.stream(), List.of())
              : note;
      world.nodes.get(node).receive(id, peer -> peer.onNote(id, sent));
    }

    @Override
    public boolean reachesRegistry() {
      return world.connects(id, ZOOKEEPER) || world.chance(0.02);
    }

    @Override
    public void propose(Group next) {
      world.carry(id, ZOOKEEPER, () -> world.store(lost ? world.group : next));
    }

    @Override
    public Effect read(byte[] key) {
      return effect(key[0], memory[key[0]]);
    }

    @Override
    public long keys(long cursor, List<byte[]> keys) {
      if (memory[(int) cursor] != Values.ABSENT) {
        keys.add(new byte[] {(byte) cursor});
      }
      return (cursor + 1) % KEYS;
    }

    @Override
    public void store(Effect effect, Consumer<Boolean> done) {
      byte[] value = effect.value();
      change(
          value == null || !full,
          () -> memory[effect.key()[0]] = value == null ? 0 : ByteBuffer.wrap(value).getLong(),
          done);
    }

    @Override
    public void clear(Consumer<Boolean> done) {
      change(true, () -> Arrays.fill(memory, Values.ABSENT), done);
    }

    /** Answers with the key's value, or with -1 if it does not serve. */
    void get(int key, LongConsumer answer) {
      long term = tenure.term(clock.nowNs());
      later(
          workNs(),
          () -> {
            long value = memory[key];
            later(workNs(), () -> answer.accept(serves(term) ? value : -1));
          });
    }

    /** Writes if the key's value passes a test, as the node's write path does: under its lock. */
    void write(int key, LongPredicate test, long value, Consumer<Result> answer) {
      ArrayDeque<Runnable> line = locks.computeIfAbsent(key, unused -> new ArrayDeque<>());
      Consumer<Result> unlock =
          result -> {
            answer.accept(result);
            line.remove();
            if (!line.isEmpty()) {
              later(1, line.element());
            }
          };
      line.add(() -> decide(key, test, value, unlock));
      if (line.size() == 1) {
        line.element().run();
      }
    }

    byte[] lease() {
      long leftNs = replica == null ? 0 : replica.promise(clock.nowNs());
      return ReadLease.answer(0, leftNs > 0 ? 1 : 0, leftNs);
    }

    private void decide(int key, LongPredicate test, long value, Consumer<Result> answer) {
      long term = tenure.term(clock.nowNs());
      boolean passes = test.test(memory[key]);
      later(
          workNs(),
          () -> {
            if (term != 0 && passes) {
              replica.submit(new Decided(this, effect(key, value), term, answer), clock.nowNs());
            } else {
              answer.accept(serves(term) ? Result.NO : Result.REFUSED);
            }
          });
    }

    private boolean serves(long term) {
      return term != 0 && tenure.term(clock.nowNs()) == term;
    }

    private void onGroup(Group group) {
      if (replica == null) {
        replica = new Replica(id, this, this, tenure, group, Timing.RESTART_NS, clock.nowNs());
      }
      replica.onGroup(group, clock.nowNs());
    }

    private void onNote(String from, Note note) {
      if (replica != null) {
        replica.onNote(from, note, clock.nowNs());
      }
    }

    private void tick() {
      if (replica != null) {
        replica.tick(clock.nowNs());
        replica.fill(world.random.nextInt(200), clock.nowNs());
      }
      if (world.random.nextInt(10) == 0) {
        watch();
      }
      later(Timing.TICK_NS, this::tick);
    }

    private void change(boolean possible, Runnable change, Consumer<Boolean> done) {
      Runnable both =
          () -> {
            if (possible) {
              change.run();
            } else {
              world.met.add("no room");
            }
            if (world.random.nextBoolean()) {
              done.accept(possible);
            } else {
              later(workNs(), () -> done.accept(possible));
            }
          };
      if (world.random.nextBoolean()) {
        both.run();
      } else {
        later(workNs(), both);
      }
    }

    private long workNs() {
      return 1 + world.random.nextLong(ms(world.chance(0.005) ? 1500 : 1));
    }

    private void later(long delayNs, Runnable action) {
      world.after(delayNs, () -> run(action));
    }

    private void run(Runnable action) {
      if (process == this && world.nowNs < pausedUntilNs) {
        later(pausedUntilNs - world.nowNs + world.random.nextInt(1000), action);
      } else if (process == this) {
        action.run();
      }
    }
  }

  private record Decided(Copy copy, Effect effect, long term, Consumer<Result> answer)
      implements Write {
    @Override
    public void publish(Consumer<Boolean> done) {
      copy.store(
          effect,
          made -> {
            done.accept(made);
            answer.accept(made ? Result.YES : Result.UNKNOWN);
          });
    }

    @Override
    public void fail(Failure why) {
      answer.accept(why == Failure.UNKNOWN ? Result.UNKNOWN : Result.REFUSED);
    }
  }
}

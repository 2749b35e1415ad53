package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.server.store.Keyspace;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Values;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

/** The node's loop around a real keyspace. Each death loses its requests and all it remembered. */
final class SimulatedNode {
  private static final int JOURNAL_PERIL = 60;
  private static final int IDLE_STEPS = 3000;

  /** The holders whose clients are alive. */
  final Set<Integer> sessions = new HashSet<>();

  private final World world;
  private final Verbs verbs;
  private final ShardMover mover;
  private final Deque<Consumer<Keyspace>> requests = new ArrayDeque<>();
  private int deaths;
  private int trims;
  private boolean recovering;
  private boolean moving;
  private boolean givingBack;
  private boolean stopping;

  SimulatedNode(World world) {
    this.world = world;
    this.verbs = new CoherentQueue(new Watcher(), world.scheduler, world.random, this::peril);
    this.mover = new ShardMover(world, verbs);
    Keyspace.format(environment(verbs), world.plan.geometry());
  }

  /** Changes whenever messages may have been lost. */
  int deaths() {
    return deaths;
  }

  int trims() {
    return trims;
  }

  void send(Consumer<Keyspace> request) {
    requests.add(request);
  }

  /** The answer, or none if the node died first or had none. */
  <T> Optional<T> ask(Function<Keyspace, T> question) {
    int asked = deaths;
    List<T> answer = new ArrayList<>();
    send(keyspace -> answer.add(question.apply(keyspace)));
    world.scheduler.waitFor(() -> !answer.isEmpty() || deaths != asked);
    return answer.isEmpty() ? Optional.empty() : Optional.ofNullable(answer.get(0));
  }

  /** Serves until the clients are done and then told to stop, and returns the keyspace. */
  Keyspace run() {
    while (true) {
      try {
        return serve(open(verbs));
      } catch (Scheduler.Killed killed) {
        noteDeath();
        world.audit();
        world.scheduler.sleep(world.plan.trustSteps() + world.random.nextInt(3000));
        requests.clear();
        deaths++;
      }
    }
  }

  void stop() {
    send(keyspace -> stopping = true);
  }

  Keyspace open(Verbs queue) {
    recovering = true;
    relax();
    Keyspace keyspace =
        Keyspace.open(environment(queue), Set.copyOf(sessions)::contains, world.random.nextLong());
    recovering = false;
    return keyspace;
  }

  private Keyspace serve(Keyspace keyspace) {
    while (!stopping || !requests.isEmpty() || mover.isBusy()) {
      if (!requests.isEmpty()) {
        requests.remove().accept(keyspace);
      }
      if (world.plan.squeezes() && world.random.nextInt(8) == 0) {
        squeeze(keyspace);
      }
      if (world.random.nextInt(4) == 0 && (mover.isBusy() || (world.plan.seals() && !stopping))) {
        relax();
        mover.step(keyspace);
      }
      if (world.plan.givesBack() && world.random.nextInt(3) == 0) {
        giveBack(keyspace);
      }
      if (!keyspace.doWork()) {
        world.scheduler.waitFor(() -> !requests.isEmpty(), IDLE_STEPS);
      }
    }
    return keyspace;
  }

  private void squeeze(Keyspace keyspace) {
    long room = world.random.nextInt(-2, 16) * (long) SegmentLayout.PAGE_BYTES;
    boolean quota = world.random.nextInt(4) > 0;
    keyspace.setPolicy(
        quota ? keyspace.usage().usedBytes() + room : Long.MAX_VALUE, world.plan.evicts());
    world.memory.hostBytes = world.random.nextInt(3) == 0 ? 0 : Long.MAX_VALUE;
  }

  private Environment environment(Verbs queue) {
    return new Environment(
        queue, world.memory, world::nowNs, world::nowMs, world.trustNs(), () -> trims++);
  }

  private void relax() {
    world.memory.hostBytes = Long.MAX_VALUE;
    world.memory.dueBytes = Long.MAX_VALUE;
  }

  /** Other keyspaces want every page that this one can spare. */
  private void giveBack(Keyspace keyspace) {
    long heldBytes = world.memory.heldBytes();
    world.memory.dueBytes =
        heldBytes - world.random.nextInt(1, 16) * (long) SegmentLayout.PAGE_BYTES;
    givingBack = true;
    keyspace.makeRoom();
    givingBack = false;
    world.memory.dueBytes = Long.MAX_VALUE;
    if (world.memory.heldBytes() < heldBytes) {
      world.note(Event.GIVING_BACK);
    }
  }

  private int peril(long address) {
    boolean root = address >= RootLayout.ADDRESS && address <= RootLayout.RECOUNT;
    return root ? JOURNAL_PERIL : moving ? SimulatedQueue.CAS_PERIL : 1;
  }

  private void noteDeath() {
    world.note(Event.NODE_KILL);
    if (givingBack) {
      world.note(Event.NODE_KILL_GIVING_BACK);
    }
    givingBack = false;
    long phase = world.memory.load(RootLayout.JOURNAL_PHASE);
    if (phase == RootLayout.PHASE_FREEZING) {
      world.note(Event.NODE_KILL_FREEZING);
    } else if (phase == RootLayout.PHASE_COMMITTED) {
      world.note(Event.NODE_KILL_COMMITTED);
    } else if (phase == RootLayout.PHASE_UNSEALING) {
      world.note(Event.NODE_KILL_UNSEALING);
    } else if (recovering) {
      world.note(Event.NODE_KILL_RECOVERING);
    } else if (moving) {
      world.note(Event.NODE_KILL_MOVING);
    } else if (mover.isSealing()) {
      world.note(Event.NODE_KILL_SEALING);
    }
    moving = false;
  }

  /** Counts what the node does, and puts its evictions into the history as deletes. */
  private final class Watcher extends Bus {
    private long pin;

    Watcher() {
      super(world.memory);
    }

    @Override
    void store(long address, long word) {
      super.store(address, word);
      if (address == RootLayout.JOURNAL_PHASE && word == RootLayout.PHASE_COMMITTED) {
        world.note(Event.REBUILD);
      } else if (address == RootLayout.DIRECTORY && world.scheduler.now() > 0) {
        world.note(Event.DIRECTORY_DOUBLING);
      } else if (!moving && Slot.isLive(word) && !Slot.isFrozen(word) && isFirstPin(address)) {
        moving = true;
        pin = address;
      } else if (address == pin && word == 0) {
        moving = false;
      }
    }

    @Override
    long compareAndSwap(long address, long expected, long word) {
      long previous = super.compareAndSwap(address, expected, word);
      if (previous == expected
          && world.memory.load(RootLayout.JOURNAL_PHASE) == RootLayout.PHASE_IDLE
          && !Slot.isFrozen(expected)
          && !Slot.isFrozen(word)) {
        if (Slot.isLive(word)) {
          world.note(Event.RECORD_MOVE);
        } else {
          noteRemoval(world.keys.buriedBy(word));
        }
      }
      return previous;
    }

    private boolean isFirstPin(long address) {
      return address % SegmentLayout.PAGE_BYTES == PinLayout.line(0, 0) && !mover.isLoading();
    }

    private void noteRemoval(int key) {
      world.note(Keys.expires(key) ? Event.EXPIRY : Event.EVICTION);
      if (!Keys.expires(key)) {
        World.require(world.plan.evicts(), "the node removed key " + key + " with no right to");
        long now = world.scheduler.tick();
        world.history.add(
            new Operation(
                key, Operation.Kind.DELETE, Values.ABSENT, 0, Operation.Result.YES, now, now));
      }
    }
  }
}

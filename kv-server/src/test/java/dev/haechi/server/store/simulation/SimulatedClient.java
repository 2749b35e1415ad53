package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;

/** Makes random calls, in one session after another, since sessions end and are killed. */
final class SimulatedClient {
  private static final Kind[] WRITES = {
    Kind.PUT, Kind.PUT, Kind.PUT, Kind.COMPARE_AND_SET, Kind.COMPARE_AND_SET, Kind.DELETE
  };

  private final World world;
  private final SimulatedNode node;
  private final List<Call> inFlight = new ArrayList<>();
  private int callsLeft = Plan.CALLS_PER_CLIENT;
  private final boolean mayFreeze;

  /**
   * A client that has made no call yet.
   *
   * @param mayFreeze whether it may stop, once and at any step, until all the others are done
   */
  SimulatedClient(World world, SimulatedNode node, boolean mayFreeze) {
    this.world = world;
    this.node = node;
    this.mayFreeze = mayFreeze;
  }

  void run() {
    if (mayFreeze) {
      world.scheduler.ambush(1 + world.random.nextInt(3000), this::freeze);
    }
    while (callsLeft > 0) {
      int deaths = node.deaths();
      Optional<Holder> holder =
          node.ask(
              store -> {
                Holder opened = store.openHolder(SimulatedSession.LINES);
                if (opened != null) {
                  node.sessions.add(opened.number());
                }
                return opened;
              });
      if (holder.isPresent()) {
        boolean clean = runSession(holder.get()) && deaths == node.deaths();
        int number = holder.get().number();
        node.sessions.remove(number);
        node.send(store -> store.closeHolder(number, clean));
      } else {
        world.scheduler.sleep(1000);
      }
    }
    world.busyClients--;
  }

  private void freeze() {
    world.busyClients--;
    world.scheduler.waitFor(() -> world.busyClients == 0);
    world.busyClients++;
    world.note(Event.CLIENT_OUTLASTED);
  }

  /** False if the session was killed. */
  private boolean runSession(Holder holder) {
    Bus bus = world.fault == Fault.NONE ? new Honest() : faulty(holder);
    try (Verbs verbs =
        world.random.nextInt(100) < world.plan.nicPercent()
            ? new NicQueue(bus, world.scheduler, world.random)
            : new CoherentQueue(bus, world.scheduler, world.random)) {
      SimulatedSession session = new SimulatedSession(world, node, holder, verbs);
      do {
        act(session);
      } while (callsLeft > 0 && world.random.nextInt(80) > 0);
      session.leave();
      return true;
    } catch (Scheduler.Killed killed) {
      world.note(Event.CLIENT_KILL);
      inFlight.forEach(call -> call.end(Result.UNKNOWN));
      inFlight.clear();
      return false;
    }
  }

  private Bus faulty(Holder holder) {
    return world.fault.bus(world.memory, holder.pinPage());
  }

  private void act(SimulatedSession session) {
    if (world.random.nextInt(150) == 0 && session.canWalk()) {
      walk(session);
    }
    boolean reads = world.random.nextInt(5) < 2;
    int count = world.random.nextInt(6) > 0 ? 1 : SimulatedSession.LINES;
    for (int i = 0; i < count; i++) {
      int key = world.keys.draw(world.random);
      Kind kind = reads ? Kind.GET : WRITES[world.random.nextInt(WRITES.length)];
      inFlight.add(new Call(world, key, kind, session.lastSeen(key)));
    }
    if (count > 1) {
      world.note(Event.BATCH);
    }
    callsLeft -= count;
    session.complete(inFlight);
  }

  /** A key that a walk misses was absent at some moment of it, as a delete that finds none says. */
  private void walk(SimulatedSession session) {
    long start = world.scheduler.tick();
    BitSet met = new BitSet();
    for (byte[] name : session.walk()) {
      int key = world.keys.named(name);
      World.require(!met.get(key), "a walk met key " + key + " twice");
      met.set(key);
    }
    long end = world.scheduler.tick();
    for (int key = Keys.EXPIRING; key < world.keys.count(); key++) {
      if (!met.get(key)) {
        world.history.add(new Operation(key, Kind.DELETE, 0, 0, Result.NO, start, end));
      }
    }
    world.note(Event.WALK);
  }

  /** Counts tags that wrap. */
  private final class Honest extends Bus {

    Honest() {
      super(world.memory);
    }

    @Override
    void store(long address, long word) {
      super.store(address, word);
      if (Stamp.isWritten(word) && world.plan.geometry().tag(word) == 0) {
        world.note(Event.TAG_WRAP);
      }
    }
  }
}

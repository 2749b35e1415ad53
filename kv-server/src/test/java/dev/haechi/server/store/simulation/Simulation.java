package dev.haechi.server.store.simulation;

import dev.haechi.server.store.Audit;
import dev.haechi.server.store.Keyspace;
import dev.haechi.server.store.Usage;
import dev.haechi.server.store.memory.Totals;
import dev.haechi.store.Outcome;
import dev.haechi.store.Reader;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import java.util.EnumMap;
import java.util.Map;

/** One seed's run, and the verdict on it. */
public final class Simulation {
  private final World world;
  private final SimulatedNode node;

  private Simulation(long seed, Fault fault) {
    world = new World(seed, fault);
    node = new SimulatedNode(world);
  }

  /** Runs COUNT seeds from FIRST, and prints what they met. A failure ends it with its seed. */
  public static void main(String[] args) {
    System.out.println(runSeeds(Long.parseLong(args[0]), Integer.parseInt(args[1])));
  }

  static Map<Event, Long> runSeeds(long first, int count) {
    Map<Event, Long> events = new EnumMap<>(Event.class);
    for (long seed = first; seed < first + count; seed++) {
      run(seed, Fault.NONE).events.forEach((event, n) -> events.merge(event, n, Long::sum));
    }
    return events;
  }

  static World run(long seed, Fault fault) {
    Simulation simulation = new Simulation(seed, fault);
    try {
      simulation.play();
    } catch (AssertionError e) {
      throw new AssertionError(
          "seed %d: %s%n%s".formatted(seed, e.getMessage(), simulation.world.plan), e);
    }
    return simulation.world;
  }

  private void play() {
    Scheduler scheduler = world.scheduler;
    Plan plan = world.plan;
    scheduler.spawn("node", plan.stepsPerNodeKill(), () -> judge(node.run()));
    for (int i = 0; i < plan.clients(); i++) {
      SimulatedClient client = new SimulatedClient(world, node, i == 2);
      scheduler.spawn("client " + i, plan.stepsPerClientKill(), client::run);
    }
    scheduler.spawn("end", Integer.MAX_VALUE, this::end);
    scheduler.run();
    if (world.memory.lateReads > 0) {
      world.note(Event.READ_OF_A_HOLE);
    }
    Linearizability.check(world.history);
  }

  private void end() {
    world.scheduler.waitFor(() -> world.busyClients == 0 && node.sessions.isEmpty());
    world.scheduler.calm();
    while (node.ask(Keyspace::usage).isEmpty()) {
      world.scheduler.sleep(1000);
    }
    node.stop();
  }

  private void judge(Keyspace keyspace) {
    Usage usage = settle(keyspace);
    Audit audit = world.audit();
    World.require(audit.held() + audit.pinned() == 0, "blocks did not come back: " + audit);
    Totals counted = new Totals(usage.keys(), usage.bytes());
    World.require(counted.equals(audit.totals()), "the node counts " + counted + ", not " + audit);
    World.require(readEverything() == audit.published(), "expired records stay: " + audit);
    World.require(
        usage.allocatedBytes() == world.memory.heldBytes() || !world.plan.givesBack(),
        "the node miscounts its holes: " + usage);
    // A node that forgot about free blocks would leak them, and only a fresh one can tell.
    Usage fresh = settle(node.open(world.observer));
    World.require(fresh.usedBytes() == usage.usedBytes(), usage + " is " + fresh + " on restart");
  }

  private Usage settle(Keyspace keyspace) {
    for (int pass = 0; pass < 4; pass++) {
      world.scheduler.sleep(1_000_000_000 / Plan.NS_PER_STEP);
      while (keyspace.doWork()) {
        world.scheduler.step(0);
      }
    }
    return keyspace.usage();
  }

  /** Puts a last read of every key into the history, and returns how many are there. */
  private int readEverything() {
    Reader reader = new Reader(world.observer, world.view(world.observer, false));
    int present = 0;
    for (int key = 0; key < world.keys.count(); key++) {
      Call call = new Call(world, key, Operation.Kind.GET, null);
      int length = reader.get(call.name, call.name.length, null);
      World.require(length >= Outcome.ABSENT, "the last read of key " + key + " gave " + length);
      call.endGet(length < 0 ? null : reader.takeCopy());
      present += length < 0 ? 0 : 1;
    }
    return present;
  }
}

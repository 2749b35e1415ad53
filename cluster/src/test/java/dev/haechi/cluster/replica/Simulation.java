package dev.haechi.cluster.replica;

import static dev.haechi.cluster.replica.World.ZOOKEEPER;
import static dev.haechi.cluster.replica.World.ms;

import dev.haechi.cluster.topology.Group;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * One shard under crashes, lost folders, pauses, partitions, full memory and a controller that
 * keeps changing its mind. Then all is mended: the group must settle, its copies must be the same,
 * and the history must be linearizable.
 */
final class Simulation {
  private static final int CLIENTS = 4;
  private static final long TROUBLE_NS = ms(15_000);

  /** Above the longest rest of a new copy that found no room. */
  private static final int SECONDS_TO_SETTLE = 60;

  final List<Operation> history = new ArrayList<>();
  final World world;

  private Simulation(long seed, Fault fault) {
    world = new World(seed, fault);
  }

  /** Arguments: the first seed, and how many. */
  public static void main(String[] args) {
    int count = Integer.parseInt(args[1]);
    Set<String> met = runSeeds(Long.parseLong(args[0]), count);
    System.out.printf("%,d seeds passed, and met: %s%n", count, met);
  }

  static Set<String> runSeeds(long first, int count) {
    Set<String> met = new TreeSet<>();
    for (long seed = first; seed < first + count; seed++) {
      met.addAll(run(seed, Fault.NONE).world.met);
    }
    return met;
  }

  static Simulation run(long seed, Fault fault) {
    Simulation simulation = new Simulation(seed, fault);
    try {
      simulation.run();
      return simulation;
    } catch (AssertionError | RuntimeException e) {
      throw new AssertionError("seed " + seed + ": " + e.getMessage(), e);
    }
  }

  private void run() {
    for (int count = world.random.nextInt(2, 6); count > 0; count--) {
      addNode();
    }
    replan();
    List<SimulatedClient> clients = new ArrayList<>();
    while (clients.size() < CLIENTS) {
      clients.add(new SimulatedClient(world, history, clients.size()));
    }
    long meanGapNs = ms(world.random.nextInt(300, 3000));
    while (world.nowNs < TROUBLE_NS) {
      world.runFor(world.random.nextLong(2 * meanGapNs));
      makeTrouble();
    }
    mend();
    int calls = history.size();
    for (int key = 0; key < SimulatedNode.KEYS; key++) {
      clients.get(0).get(key);
    }
    world.runFor(ms(100));
    Linearizability.check(history);
    require(history.size() >= calls + SimulatedNode.KEYS, "the primary does not serve");
    long[] primary = world.nodes.get(world.group.primary()).memory;
    for (String backup : world.group.backups()) {
      require(Arrays.equals(primary, world.nodes.get(backup).memory), "the copies differ");
    }
  }

  private void makeTrouble() {
    SimulatedNode victim =
        world.random.nextBoolean() ? world.nodes.get(world.group.primary()) : world.anyNode();
    long lengthNs = world.random.nextLong(ms(4000));
    switch (world.random.nextInt(10)) {
      case 0, 1 -> {
        // Its last words reach only some.
        cut(victim.id, world.anyNode().id, ms(200));
        world.runFor(ms(200));
        victim.crash();
        world.after(lengthNs, victim::start);
      }
      case 2 -> lose(victim);
      case 3 -> victim.pause(lengthNs);
      case 4 -> world.nodes.keySet().forEach(other -> cut(victim.id, other, lengthNs));
      case 5 -> cut(victim.id, world.chance(0.5) ? ZOOKEEPER : world.anyNode().id, lengthNs);
      case 6 -> world.nodes.keySet().forEach(node -> cut(node, ZOOKEEPER, lengthNs));
      case 7 -> {
        victim.full = true;
        world.after(lengthNs / 4, () -> victim.full = false);
      }
      default -> replan();
    }
    Group group = world.group;
    if (world.fault == Fault.EARLY_PROMOTION) {
      world.store(
          group.withBackups(
              group.wanted().stream().filter(id -> !id.equals(group.primary())).toList()));
    }
  }

  /** Takes a node and its folder for good, if the promise covers that: another copy is in step. */
  private void lose(SimulatedNode victim) {
    if (world.group.inStep().stream()
        .anyMatch(id -> !id.equals(victim.id) && !world.nodes.get(id).lost)) {
      boolean anotherIsLost =
          world.group.inStep().stream().anyMatch(id -> world.nodes.get(id).lost);
      if (!anotherIsLost) {
        world.met.add("lost folder");
        victim.lost = true;
        victim.crash();
        addNode();
        world.after(world.random.nextLong(ms(3000)), this::replan);
      }
    }
  }

  private void cut(String one, String other, long lengthNs) {
    for (List<String> way : List.of(List.of(one, other), List.of(other, one))) {
      if (world.chance(0.8)) {
        world.cuts.add(way);
        world.after(lengthNs, () -> world.cuts.remove(way));
      }
    }
  }

  private void addNode() {
    String id = "n" + world.nodes.size();
    world.nodes.put(id, new SimulatedNode(world, id));
  }

  private void replan() {
    List<String> left = new ArrayList<>(world.nodes.keySet());
    left.removeIf(id -> world.nodes.get(id).lost);
    List<String> wanted = new ArrayList<>();
    int copies = world.chance(0.1) ? 1 : world.random.nextInt(2, 5);
    while (wanted.size() < copies && !left.isEmpty()) {
      wanted.add(left.remove(world.random.nextInt(left.size())));
    }
    world.store(world.group.withWanted(wanted));
  }

  private void mend() {
    world.calm = true;
    // Until the last crash is over, and the restarted have had their wait.
    world.runFor(ms(4000) + 2 * Timing.RESTART_NS);
    replan();
    for (int second = 0; !isAtRest(); second++) {
      require(second < SECONDS_TO_SETTLE, "it does not settle");
      world.runFor(ms(1000));
    }
    world.runFor(ms(500));
  }

  private boolean isAtRest() {
    return world.group.settled()
        && world.nodes.values().stream().noneMatch(SimulatedNode::isWriting);
  }

  private void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new AssertionError(otherwise + " in " + world.group);
    }
  }
}

package dev.haechi.cluster.replica;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.haechi.cluster.topology.Group;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.SplittableRandom;

/** True time, the network and ZooKeeper, for one shard. */
final class World {
  static final String ZOOKEEPER = "zookeeper";

  final SplittableRandom random;
  final Fault fault;
  final Map<String, SimulatedNode> nodes = new LinkedHashMap<>();

  /** Pairs of sender and receiver between which nothing passes. */
  final Set<List<String>> cuts = new HashSet<>();

  /** What happened, by kind, so that a test can tell that the runs reach every path. */
  final Set<String> met = new HashSet<>();

  Group group = Group.of("n0", 1);
  long nowNs;
  boolean calm;

  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::dueNs).thenComparingLong(Event::order));
  private final double lossRate;
  private final double lateRate;
  private long order;

  private record Event(long dueNs, long order, Runnable action) {}

  World(long seed, Fault fault) {
    this.fault = fault;
    random = new SplittableRandom(seed);
    lossRate = random.nextBoolean() ? 0 : random.nextDouble(0.1);
    lateRate = random.nextBoolean() ? 0 : random.nextDouble(0.05);
  }

  static long ms(long milliseconds) {
    return MILLISECONDS.toNanos(milliseconds);
  }

  void after(long delayNs, Runnable action) {
    events.add(new Event(nowNs + delayNs, order++, action));
  }

  void runFor(long lengthNs) {
    long endNs = nowNs + lengthNs;
    while (!events.isEmpty() && events.element().dueNs <= endNs) {
      Event next = events.remove();
      nowNs = next.dueNs;
      next.action.run();
    }
    nowNs = endNs;
  }

  boolean chance(double rate) {
    return !calm && random.nextDouble() < rate;
  }

  /** Mostly a few milliseconds, and now and then longer than a lease. */
  long delayNs() {
    return 1 + random.nextLong(ms(chance(lateRate) ? 3000 : 5));
  }

  boolean connects(String from, String to) {
    return cuts.isEmpty() || !cuts.contains(List.of(from, to));
  }

  /** Delivers a message once, twice or never, and in any order. */
  void carry(String from, String to, Runnable delivery) {
    if (connects(from, to) && !chance(lossRate)) {
      after(delayNs(), delivery);
      if (chance(lossRate / 4)) {
        after(delayNs(), delivery);
      }
    }
  }

  void store(Group next) {
    if (next.epoch() != group.epoch() + 1) {
      return;
    }
    if (!next.primary().equals(group.primary())) {
      met.add(next.holds(group.primary()) ? "handover" : "failover");
    } else if (next.backups().size() != group.backups().size()) {
      met.add(next.backups().size() > group.backups().size() ? "new backup" : "expulsion");
    }
    group = next;
    nodes.values().forEach(SimulatedNode::watch);
  }

  SimulatedNode anyNode() {
    return new ArrayList<>(nodes.values()).get(random.nextInt(nodes.size()));
  }

  /** A monotonic clock with any origin, which runs up to 1% fast or slow: most often just that. */
  Clock newClock() {
    double drift = random.nextBoolean() ? random.nextDouble(-1, 1) : random.nextBoolean() ? 1 : -1;
    return new Clock(this, random.nextLong(), 1 + drift / 100);
  }

  record Clock(World world, long originNs, double rate) {
    long nowNs() {
      return originNs + (long) (world.nowNs * rate);
    }
  }
}

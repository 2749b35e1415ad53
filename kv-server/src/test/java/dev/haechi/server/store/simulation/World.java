package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Verbs;
import dev.haechi.server.store.Audit;
import dev.haechi.server.store.Auditor;
import dev.haechi.store.Directory;
import dev.haechi.store.StoreView;
import dev.haechi.testkit.Operation;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** What the actors of one run share. */
final class World {
  final SplittableRandom random;
  final Plan plan;
  final Fault fault;
  final Scheduler scheduler;
  final Keys keys;
  final Memory memory;
  final List<Operation> history = new ArrayList<>();
  final Map<Event, Long> events = new EnumMap<>(Event.class);

  /** Looks at the memory while everybody else stands still. */
  final Verbs observer;

  /** Clients that have calls left to make and are not waiting to be outlasted. */
  int busyClients;

  long lastValueId;

  World(long seed, Fault fault) {
    this.random = new SplittableRandom(seed);
    this.plan = Plan.draw(random);
    this.fault = fault;
    this.memory = new Memory(fault);
    memory.givesBack = plan.givesBack();
    this.scheduler = new Scheduler(random, plan);
    this.keys = new Keys(plan);
    this.observer = new CoherentQueue(new Bus(memory), new Scheduler(random, plan), random);
    this.busyClients = plan.clients();
  }

  long nowNs() {
    return scheduler.now() * Plan.NS_PER_STEP;
  }

  long nowMs() {
    return 1 + nowNs() / 1_000_000;
  }

  long trustNs() {
    return plan.trustSteps() * Plan.NS_PER_STEP;
  }

  StoreView view(Verbs verbs, boolean seesSealed) {
    return new StoreView(
        plan.geometry(),
        new Directory(verbs),
        plan.evicts(),
        seesSealed,
        this::nowMs,
        this::nowNs,
        fault == Fault.SKIPPED_SECOND_READ ? Long.MAX_VALUE : trustNs());
  }

  void note(Event event) {
    events.merge(event, 1L, Long::sum);
  }

  /** Any instant is one at which the power to every process could fail, so any must be sound. */
  Audit audit() {
    Audit audit = Auditor.audit(observer);
    require(audit.isSound(), "the audit found: " + audit.faults());
    return audit;
  }

  static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new AssertionError(otherwise);
    }
  }
}

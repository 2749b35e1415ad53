package dev.haechi.server.store.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs actors one at a time, each on a thread that serves only as its stack. Time is the number of
 * steps, and every choice comes from the seed, so a run repeats exactly.
 */
final class Scheduler {
  private static final long MAX_STEPS = 5_000_000;
  private static final long LONGEST_STALL = 1 << 16;

  /** Unwinds an actor's stack, which leaves the memory as kill -9 would. */
  static final class Killed extends Error {
    Killed() {
      super(null, null, false, false);
    }
  }

  private static final class Abandoned extends Error {}

  private static final class Actor {
    final Thread thread;
    final int stepsPerKill;
    BooleanSupplier ready = () -> true;
    long wakeAt = Long.MAX_VALUE;
    boolean done;
    boolean pounces;
    int stepsToAmbush;
    Runnable ambush = () -> {};

    Actor(Thread thread, int stepsPerKill) {
      this.thread = thread;
      this.stepsPerKill = stepsPerKill;
    }
  }

  private final SplittableRandom random;
  private final Plan plan;
  private final List<Actor> actors = new ArrayList<>();
  private final List<Runnable> devices = new ArrayList<>();
  private volatile @Nullable Actor running;
  private volatile @Nullable Throwable failure;
  private long now;
  private long steps;
  private boolean calm;

  Scheduler(SplittableRandom random, Plan plan) {
    this.random = random;
    this.plan = plan;
  }

  long now() {
    return now;
  }

  /** A moment that no other event has. */
  long tick() {
    return ++now;
  }

  /** Ends stalls and kills. */
  void calm() {
    calm = true;
  }

  void spawn(String name, int stepsPerKill, Runnable body) {
    int index = actors.size();
    actors.add(new Actor(new Thread(() -> live(actors.get(index), body), name), stepsPerKill));
  }

  /** What makes progress between the actors' turns, as a NIC does. */
  List<Runnable> devices() {
    return devices;
  }

  /** Runs every actor to its end, and throws what the first to fail threw. */
  void run() {
    running = actors.get(0);
    actors.forEach(actor -> actor.thread.start());
    try {
      for (Actor actor : actors) {
        actor.thread.join();
      }
    } catch (InterruptedException e) {
      abandon(e);
    }
    if (failure != null) {
      throw new AssertionError(failure.toString(), failure);
    }
  }

  /**
   * Comes before each access. Others may run first, for a moment or for long, or the caller may
   * die.
   *
   * @param peril how many times likelier than usual that is
   */
  void step(int peril) {
    Actor self = running;
    if (self == null) {
      return;
    }
    now++;
    if (++steps > MAX_STEPS) {
      throw new AssertionError("no end after " + MAX_STEPS + " steps: somebody is blocked");
    }
    if (self.stepsToAmbush > 0 && (self.stepsToAmbush -= peril) <= 0) {
      self.ambush.run();
    }
    if (!calm && random.nextInt(self.stepsPerKill) < peril) {
      throw new Killed();
    }
    if (!calm && random.nextInt(plan.stepsPerStall()) < peril) {
      sleep(1 + random.nextLong(LONGEST_STALL >> random.nextInt(12)));
    } else if (random.nextInt(plan.stepsPerTurn()) < peril) {
      waitFor(() -> true, 0);
    }
  }

  boolean mayLurk() {
    return running != null && !calm && random.nextInt(plan.swapsPerLurk()) == 0;
  }

  /** Makes the calling actor run an action before one of its later steps. */
  void ambush(int afterSteps, Runnable action) {
    running.stepsToAmbush = afterSteps;
    running.ambush = action;
  }

  void sleep(long duration) {
    waitFor(() -> false, duration);
  }

  void waitFor(BooleanSupplier condition) {
    waitFor(condition, Long.MAX_VALUE - now);
  }

  void waitFor(BooleanSupplier condition, long timeout) {
    Actor self = running;
    self.ready = condition;
    self.wakeAt = now + timeout;
    steps++;
    passOn();
    awaitTurn(self);
  }

  /** Waits like {@link #waitFor}, but is the very next to run. */
  void pounceWhen(BooleanSupplier condition, long timeout) {
    running.pounces = true;
    waitFor(condition, timeout);
    running.pounces = false;
  }

  private void live(Actor self, Runnable body) {
    try {
      awaitTurn(self);
      body.run();
      self.done = true;
      passOn();
    } catch (Abandoned expected) {
      // Another actor has failed, and that failure is the one to report.
    } catch (RuntimeException | Error e) {
      abandon(e);
    }
  }

  private void abandon(Throwable cause) {
    failure = cause;
    actors.forEach(actor -> LockSupport.unpark(actor.thread));
  }

  private void awaitTurn(Actor self) {
    while (running != self) {
      if (failure != null) {
        throw new Abandoned();
      }
      LockSupport.park();
    }
  }

  private void passOn() {
    if (!devices.isEmpty()) {
      devices.get(random.nextInt(devices.size())).run();
    }
    Actor next = pick();
    running = next;
    if (next != null && next.thread != Thread.currentThread()) {
      LockSupport.unpark(next.thread);
    }
  }

  private @Nullable Actor pick() {
    Actor chosen = null;
    Actor soonest = null;
    int ready = 0;
    for (Actor actor : actors) {
      if (actor.done) {
        continue;
      }
      if (actor.pounces && actor.ready.getAsBoolean()) {
        return actor;
      }
      if ((actor.wakeAt <= now || actor.ready.getAsBoolean()) && random.nextInt(++ready) == 0) {
        chosen = actor;
      }
      soonest = soonest == null || actor.wakeAt < soonest.wakeAt ? actor : soonest;
    }
    if (chosen != null || soonest == null) {
      return chosen;
    }
    if (soonest.wakeAt == Long.MAX_VALUE) {
      throw new AssertionError("everybody waits for somebody else");
    }
    now = soonest.wakeAt;
    return soonest;
  }
}

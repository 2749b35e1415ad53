package dev.haechi.client.internal.direct;

import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.SessionEnded;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The things that an operation needs to itself while it runs. A thread goes back to the lane that
 * it had last and moves on if that is busy, so there are about as many lanes as threads that
 * collide. When all are busy, threads get them in the order in which they came. If no more can be
 * made, they share those that there are.
 */
final class LanePool {
  private static final int FLAG_STRIDE = 32;

  /** A release has no fence, and so may miss a thread that has just begun to wait. */
  private static final long RECHECK_NS = 1_000_000;

  private static final long RETRY_CREATING_NS = 10_000_000_000L;

  private final AtomicIntegerArray busy;
  private final AtomicReferenceArray<@Nullable DirectLane> lanes;
  private final BiFunction<Integer, DirectCaller, DirectLane> factory;
  private final Queue<Thread> waiters = new ConcurrentLinkedQueue<>();
  private final AtomicInteger waiting = new AtomicInteger();
  private volatile boolean ended;
  private volatile long createFromNs = System.nanoTime();

  LanePool(int size, BiFunction<Integer, DirectCaller, DirectLane> factory) {
    this.busy = new AtomicIntegerArray((size + 1) * FLAG_STRIDE);
    this.lanes = new AtomicReferenceArray<>(size);
    this.factory = factory;
  }

  /** A lane, whose number is then the caller's {@link DirectCaller#lane}. */
  DirectLane acquire(DirectCaller caller) {
    if (waiting.get() != 0 || !tryAcquire(caller.lane)) {
      acquireOther(caller);
    }
    DirectLane lane = lanes.getPlain(caller.lane);
    return lane != null && !ended ? lane : create(caller);
  }

  /** The lane that a caller has acquired. */
  DirectLane acquired(DirectCaller caller) {
    return Objects.requireNonNull(lanes.getPlain(caller.lane));
  }

  void release(int number) {
    busy.setRelease((number + 1) * FLAG_STRIDE, 0);
    if (waiting.get() != 0) {
      LockSupport.unpark(waiters.peek());
    }
  }

  /** Gives an action each lane that exists and is free right now. Returns whether that was all. */
  boolean forEachIdle(Consumer<DirectLane> action) {
    boolean all = true;
    for (int number = 0; number < lanes.length(); number++) {
      if (lanes.get(number) == null) {
        continue;
      }
      if (!tryAcquire(number)) {
        all = false;
        continue;
      }
      try {
        DirectLane lane = lanes.get(number);
        if (lane != null) {
          action.accept(lane);
        }
      } finally {
        release(number);
      }
    }
    return all;
  }

  boolean hasEnded() {
    return ended;
  }

  /** Lets nobody else acquire a lane. Returns whether nobody has one. */
  boolean end() {
    ended = true;
    for (int number = 0; number < lanes.length(); number++) {
      if (busy.get((number + 1) * FLAG_STRIDE) != 0) {
        return false;
      }
    }
    return true;
  }

  private boolean tryAcquire(int number) {
    return busy.compareAndSet((number + 1) * FLAG_STRIDE, 0, 1);
  }

  private void acquireOther(DirectCaller caller) {
    if (waiters.isEmpty() && tryAcquireAny(caller)) {
      return;
    }
    Thread self = Thread.currentThread();
    waiters.add(self);
    waiting.incrementAndGet();
    try {
      boolean first;
      while (!((first = waiters.peek() == self) && tryAcquireAny(caller))) {
        if (ended) {
          throw new SessionEnded(caller.deadlineNs());
        }
        long leftNs = caller.requireTime();
        LockSupport.parkNanos(this, first ? Math.min(leftNs, RECHECK_NS) : leftNs);
      }
    } finally {
      waiters.remove(self);
      waiting.decrementAndGet();
      LockSupport.unpark(waiters.peek());
    }
  }

  private boolean tryAcquireAny(DirectCaller caller) {
    for (int number = 0; number < lanes.length(); number++) {
      if (busy.getOpaque((number + 1) * FLAG_STRIDE) == 0
          && (lanes.get(number) != null || System.nanoTime() - createFromNs >= 0)
          && tryAcquire(number)) {
        caller.lane = number;
        return true;
      }
    }
    return false;
  }

  private DirectLane create(DirectCaller caller) {
    try {
      if (ended) {
        throw new SessionEnded(caller.deadlineNs());
      }
      DirectLane lane = factory.apply(caller.lane, caller);
      lanes.set(caller.lane, lane);
      return lane;
    } catch (UnavailableException e) {
      release(caller.lane);
      caller.lane =
          IntStream.range(0, lanes.length())
              .filter(number -> lanes.get(number) != null)
              .findFirst()
              .orElseThrow(() -> e);
      createFromNs = System.nanoTime() + RETRY_CREATING_NS;
    } catch (RuntimeException | Error e) {
      release(caller.lane);
      throw e;
    }
    return acquire(caller);
  }
}

package dev.haechi.client.internal.direct;

import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.SessionEnded;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The things that an operation needs to itself while it runs. A thread goes back to the lane that
 * it had last and moves on if that is busy, so there are about as many lanes as threads that
 * collide.
 */
public final class LanePool<T> {
  private static final int FLAG_STRIDE = 32;

  private final AtomicIntegerArray busy;
  private final AtomicReferenceArray<@Nullable T> lanes;
  private final BiFunction<Integer, Caller, T> factory;
  private volatile boolean ended;

  public LanePool(int size, BiFunction<Integer, Caller, T> factory) {
    this.busy = new AtomicIntegerArray((size + 1) * FLAG_STRIDE);
    this.lanes = new AtomicReferenceArray<>(size);
    this.factory = factory;
  }

  /** A lane, whose number is then the caller's {@link Caller#lane}. */
  public T acquire(Caller caller) {
    if (!tryAcquire(caller.lane)) {
      acquireOther(caller);
    }
    T lane = lanes.getPlain(caller.lane);
    return lane != null && !ended ? lane : create(caller);
  }

  /** The lane that a caller has acquired. */
  public T acquired(Caller caller) {
    return Objects.requireNonNull(lanes.getPlain(caller.lane));
  }

  public void release(int number) {
    busy.setRelease((number + 1) * FLAG_STRIDE, 0);
  }

  /** Forgets an acquired lane, so that its next user gets a new one. */
  public void discard(int number) {
    lanes.set(number, null);
  }

  /** Gives an action each lane that exists and is free right now. Returns whether that was all. */
  public boolean forEachIdle(Consumer<T> action) {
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
        T lane = lanes.get(number);
        if (lane != null) {
          action.accept(lane);
        }
      } finally {
        release(number);
      }
    }
    return all;
  }

  public boolean hasEnded() {
    return ended;
  }

  /** Lets nobody else acquire a lane. Returns whether nobody has one. */
  public boolean end() {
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

  private void acquireOther(Caller caller) {
    while (true) {
      for (int number = 0; number < lanes.length(); number++) {
        if (busy.getOpaque((number + 1) * FLAG_STRIDE) == 0 && tryAcquire(number)) {
          caller.lane = number;
          return;
        }
      }
      if (ended) {
        throw new SessionEnded(caller.deadlineNs());
      }
      caller.pause();
    }
  }

  private T create(Caller caller) {
    try {
      if (ended) {
        throw new SessionEnded(caller.deadlineNs());
      }
      T lane = factory.apply(caller.lane, caller);
      lanes.set(caller.lane, lane);
      return lane;
    } catch (RuntimeException | Error e) {
      release(caller.lane);
      throw e;
    }
  }
}

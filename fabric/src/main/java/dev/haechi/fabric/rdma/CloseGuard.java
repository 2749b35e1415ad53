package dev.haechi.fabric.rdma;

import dev.haechi.fabric.FabricException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/**
 * Lets any thread close a queue that another is using. Freeing a queue pair under a running call
 * would crash the JVM, so the user brackets each native call and the closer waits for it.
 */
final class CloseGuard {
  private static final int INSIDE = 1;
  private static final int CLOSED = 2;

  private final AtomicInteger state = new AtomicInteger();

  void enter() {
    if (!state.compareAndSet(0, INSIDE)) {
      throw new FabricException(FabricException.Kind.DISCONNECTED, "the queue pair is closed");
    }
  }

  void exit() {
    state.addAndGet(-INSIDE);
  }

  /** Bars further calls and waits for the current one, which sleeps a few milliseconds at most. */
  void close() {
    state.updateAndGet(bits -> bits | CLOSED);
    while (state.get() != CLOSED) {
      LockSupport.parkNanos(100_000);
    }
  }
}

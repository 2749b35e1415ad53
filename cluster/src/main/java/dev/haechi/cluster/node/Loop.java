package dev.haechi.cluster.node;

import dev.haechi.server.NodeException;
import java.lang.System.Logger.Level;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** A thread that repeats a step at an interval, and at once when it is woken. */
final class Loop implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Loop.class.getName());
  private static final long STOP_MS = 5000;

  private final Semaphore wakeUps = new Semaphore(0);
  private final Thread thread;
  private volatile boolean closed;
  private String lastFailure = "";

  Loop(String name, long intervalNs, Runnable step) {
    thread = daemon(name, () -> run(intervalNs, step));
  }

  static Thread daemon(String name, Runnable task) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    return thread;
  }

  void start() {
    thread.start();
  }

  void wake() {
    wakeUps.release();
  }

  @Override
  public void close() {
    closed = true;
    thread.interrupt();
    try {
      thread.join(STOP_MS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void run(long intervalNs, Runnable step) {
    try {
      while (!closed) {
        long startNs = System.nanoTime();
        attempt(step);
        if (wakeUps.tryAcquire(startNs + intervalNs - System.nanoTime(), TimeUnit.NANOSECONDS)) {
          wakeUps.drainPermits();
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  // Every step can be repeated, so a failure is only told, and only once while it lasts.
  private void attempt(Runnable step) {
    try {
      step.run();
      lastFailure = "";
    } catch (RuntimeException e) {
      String failure = e instanceof NodeException ? String.valueOf(e.getMessage()) : e.toString();
      if (!closed && !failure.equals(lastFailure)) {
        LOG.log(Level.WARNING, "{0}", failure);
        LOG.log(Level.DEBUG, thread.getName(), e);
      }
      lastFailure = failure;
    }
  }
}

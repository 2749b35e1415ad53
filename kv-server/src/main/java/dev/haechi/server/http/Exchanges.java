package dev.haechi.server.http;

import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * Runs each HTTP exchange on a thread, for a bounded time. The JDK's server blocks that thread on
 * its peer, so when too many are under way the oldest is cut off: slow peers cannot keep others
 * out.
 */
final class Exchanges implements Executor, AutoCloseable {
  static final int MAX_RUNNING = 32;
  private static final long DEADLINE_SECONDS = 15;

  private final ArrayDeque<Future<?>> running = new ArrayDeque<>();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "haechi-http");
            thread.setDaemon(true);
            return thread;
          });

  @Override
  public synchronized void execute(Runnable exchange) {
    running.removeIf(Future::isDone);
    if (running.size() == MAX_RUNNING) {
      // An interrupt closes the channel that the thread waits on.
      running.remove().cancel(true);
    }
    Future<?> task = threads.submit(exchange);
    running.add(task);
    CompletableFuture.delayedExecutor(DEADLINE_SECONDS, TimeUnit.SECONDS, Runnable::run)
        .execute(() -> task.cancel(true));
  }

  /** Runs a step on a daemon thread, which makes daemons of the threads that the step starts. */
  void runAsDaemon(Runnable step) {
    CompletableFuture.runAsync(step, threads).join();
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }
}

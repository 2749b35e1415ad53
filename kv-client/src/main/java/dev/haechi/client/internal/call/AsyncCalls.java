package dev.haechi.client.internal.call;

import dev.haechi.client.HaechiException;
import dev.haechi.client.ThrottledException;
import dev.haechi.client.UnavailableException;
import dev.haechi.protocol.Transport;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Gathers asynchronous calls into batches, on a thread that starts with the first of them. A call's
 * timeout starts when it is made, and so covers its time in the queue.
 */
public final class AsyncCalls implements AutoCloseable {
  private static final int MAX_QUEUED = 1024;

  /**
   * A batch has the deadline of its oldest call, so it takes only calls that lose at most this
   * fraction of their timeout by that. A call with less left is not sent at all.
   */
  private static final int SLACK_PARTS = 64;

  private final Backend backend;
  private final Settings settings;
  private final long slackNs;
  private final BlockingQueue<Pending<?>> queue = new ArrayBlockingQueue<>(MAX_QUEUED, true);
  private final Pending<Call> stop = new Pending<>(new Call(), 0, c -> c);
  private volatile @Nullable Thread thread;
  private volatile boolean closed;

  /** Why the queue is long, as far as the latest batches show. */
  private @Nullable HaechiException latestFailure;

  /** No record: Java 17 keeps the classes of a record's fields alive once its equals has run. */
  private static final class Pending<T extends @Nullable Object> {
    final Call call;
    final long deadlineNs;
    final CompletableFuture<T> future = new CompletableFuture<>();
    private final Function<Call, T> result;

    Pending(Call call, long deadlineNs, Function<Call, T> result) {
      this.call = call;
      this.deadlineNs = deadlineNs;
      this.result = result;
    }

    void complete() {
      HaechiException failure = call.failure;
      if (failure == null) {
        future.complete(result.apply(call));
      } else {
        future.completeExceptionally(failure);
      }
    }
  }

  public AsyncCalls(Backend backend, Settings settings) {
    this.backend = backend;
    this.settings = settings;
    this.slackNs = settings.timeout().toNanos() / SLACK_PARTS;
  }

  /** Starts a call. Once it has succeeded, {@code result} gives the future's value. */
  public <T extends @Nullable Object> CompletableFuture<T> start(
      Call call, Function<Call, T> result) {
    boolean atOnce = thread == null && backend.transports().equals(Transport.SHM.label());
    long deadlineNs = atOnce ? Caller.NOT_STARTED : settings.deadlineNs(Caller.NOT_STARTED);
    Pending<T> pending = new Pending<>(call, deadlineNs, result);
    if (atOnce) {
      backend.execute(new Call[] {call}, 1, deadlineNs);
      pending.complete();
    } else {
      submit(pending);
    }
    return pending.future;
  }

  @Override
  public void close() {
    closed = true;
    Thread running = thread;
    if (running != null && running != Thread.currentThread()) {
      queue.offer(stop);
      try {
        running.join(settings.timeout().toMillis());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void submit(Pending<?> pending) {
    if (thread == null) {
      startThread();
    }
    HaechiException failure = enqueue(pending);
    // The thread may have seen the queue empty, and ended, just before this call joined it.
    if (failure == null && closed && queue.remove(pending)) {
      failure = Failures.closed();
    }
    if (failure != null) {
      pending.future.completeExceptionally(failure);
    }
  }

  private @Nullable HaechiException enqueue(Pending<?> pending) {
    try {
      // A callback that waited for room would wait for its own thread.
      long waitNs = Thread.currentThread() == thread ? 0 : settings.timeout().toNanos();
      return queue.offer(pending, waitNs, TimeUnit.NANOSECONDS)
          ? null
          : new UnavailableException(
              MAX_QUEUED + " asynchronous calls are already queued. Wait for some.", false, null);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Failures.interrupted(false);
    }
  }

  private synchronized void startThread() {
    if (thread == null) {
      Thread started = new Thread(this::run, "haechi-async");
      started.setDaemon(true);
      started.start();
      thread = started;
    }
  }

  private void run() {
    List<Pending<?>> taken = new ArrayList<>();
    Call[] calls = new Call[Call.MAX_BATCH];
    while (!closed || !queue.isEmpty() || !taken.isEmpty()) {
      if (taken.isEmpty()) {
        taken.add(next());
      }
      queue.drainTo(taken, Call.MAX_BATCH - taken.size());
      taken.removeIf(stop::equals);
      int count = 0;
      while (count < taken.size()
          && taken.get(count).deadlineNs - taken.get(0).deadlineNs <= slackNs) {
        calls[count] = taken.get(count).call;
        count++;
      }
      if (count > 0) {
        execute(calls, count, taken.get(0).deadlineNs);
      }
      List<Pending<?>> batch = taken.subList(0, count);
      batch.forEach(Pending::complete);
      batch.clear();
    }
  }

  private void execute(Call[] calls, int count, long deadlineNs) {
    if (deadlineNs - System.nanoTime() < slackNs) {
      Call.failRest(calls, count, outwaited());
    } else {
      backend.execute(calls, count, deadlineNs);
      latestFailure = calls[count - 1].failure;
    }
    // An idle client keeps none of the caller's arrays.
    Arrays.fill(calls, 0, count, stop.call);
  }

  private HaechiException outwaited() {
    HaechiException cause = latestFailure;
    return cause instanceof ThrottledException
        ? cause
        : new UnavailableException(
            "the call waited %s behind earlier asynchronous calls. Make fewer at once, or raise the timeout."
                .formatted(settings.timeoutText()),
            false,
            cause);
  }

  private Pending<?> next() {
    try {
      Pending<?> pending = queue.poll(1, TimeUnit.SECONDS);
      return pending == null ? stop : pending;
    } catch (InterruptedException e) {
      // Only a callback can have interrupted this thread, and other calls still depend on it.
      return stop;
    }
  }
}

package dev.haechi.client.internal.call;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.protocol.Transport;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gathers asynchronous calls into batches, on a thread that starts with the first of them. */
public final class AsyncCalls implements AutoCloseable {
  private static final int MAX_QUEUED = 1024;
  private static final Pending STOP =
      new Pending(new Call(), new CompletableFuture<>(), call -> {});

  private final Backend backend;
  private final Settings settings;
  private final BlockingQueue<Pending> queue = new ArrayBlockingQueue<>(MAX_QUEUED);
  private volatile @Nullable Thread thread;
  private volatile boolean closed;

  /** A call, the future that its failure goes to, and what gives that future its result. */
  private record Pending(Call call, CompletableFuture<?> future, Consumer<Call> onSuccess) {
    void complete() {
      HaechiException failure = call.failure;
      if (failure == null) {
        onSuccess.accept(call);
      } else {
        future.completeExceptionally(failure);
      }
    }
  }

  public AsyncCalls(Backend backend, Settings settings) {
    this.backend = backend;
    this.settings = settings;
  }

  public CompletableFuture<byte @Nullable []> get(byte[] key) {
    CompletableFuture<byte @Nullable []> future = new CompletableFuture<>();
    submit(
        new Pending(
            call(Operation.GET, key, null, Call.NO_VALUE),
            future,
            call -> future.complete(call.copy)));
    return future;
  }

  public CompletableFuture<@Nullable Void> put(byte[] key, byte[] value) {
    CompletableFuture<@Nullable Void> future = new CompletableFuture<>();
    submit(
        new Pending(call(Operation.PUT, key, null, value), future, call -> future.complete(null)));
    return future;
  }

  public CompletableFuture<Boolean> write(
      Operation operation, byte[] key, byte @Nullable [] expected, byte[] value) {
    CompletableFuture<Boolean> future = new CompletableFuture<>();
    submit(
        new Pending(
            call(operation, key, expected, value),
            future,
            call -> future.complete(call.result == 1)));
    return future;
  }

  @Override
  public void close() {
    closed = true;
    Thread running = thread;
    if (running != null && running != Thread.currentThread()) {
      queue.offer(STOP);
      try {
        running.join(settings.timeout().toMillis());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static Call call(
      Operation operation, byte[] key, byte @Nullable [] expected, byte[] value) {
    Call call = new Call();
    call.operation = operation;
    call.key = key;
    call.expected = expected;
    call.value = value;
    return call;
  }

  private void submit(Pending pending) {
    if (thread == null && backend.transports().equals(Transport.SHM.label())) {
      backend.execute(new Call[] {pending.call}, 1);
      pending.complete();
      return;
    }
    if (thread == null) {
      start();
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

  private @Nullable HaechiException enqueue(Pending pending) {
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

  private synchronized void start() {
    if (thread == null) {
      Thread started = new Thread(this::run, "haechi-async");
      started.setDaemon(true);
      started.start();
      thread = started;
    }
  }

  private void run() {
    List<Pending> batch = new ArrayList<>();
    Call[] calls = new Call[Call.MAX_BATCH];
    while (!closed || !queue.isEmpty()) {
      batch.add(next());
      queue.drainTo(batch, Call.MAX_BATCH - 1);
      batch.removeIf(STOP::equals);
      for (int i = 0; i < batch.size(); i++) {
        calls[i] = batch.get(i).call;
      }
      if (!batch.isEmpty()) {
        backend.execute(calls, batch.size());
      }
      batch.forEach(Pending::complete);
      batch.clear();
    }
  }

  private Pending next() {
    try {
      Pending pending = queue.poll(1, TimeUnit.SECONDS);
      return pending == null ? STOP : pending;
    } catch (InterruptedException e) {
      // Only a callback can have interrupted this thread, and other calls still depend on it.
      return STOP;
    }
  }
}

package dev.haechi.cluster.node;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.ThrottledException;
import dev.haechi.client.internal.Backends;
import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import dev.haechi.server.execute.Task;
import dev.haechi.server.resp.OtherNodes;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes the operations of a tenant's Redis clients to the nodes that have their keys, as an
 * ordinary client of the cluster. One thread sends whatever has gathered as a batch. Its queues are
 * bounded by the connections, each of which has only a few operations under way.
 */
final class Forwarder implements OtherNodes.Client {
  private static final long IDLE_SECONDS = 10;

  private final Settings settings;
  private final LongSupplier keyCount;
  private final Queue<Forwarded> queue = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean sendIsDue = new AtomicBoolean();
  private final Executor sender = thread("haechi-forward");

  /** Apart, since listing and counting keys take many round trips. */
  private final Executor lister = thread("haechi-forward-keys");

  private @Nullable Backend backend;
  private volatile boolean closed;

  private record Forwarded(Call call, CompletableFuture<OtherNodes.Answer> answer) {}

  Forwarder(Settings settings, LongSupplier keyCount) {
    this.settings = settings;
    this.keyCount = keyCount;
  }

  @Override
  public CompletableFuture<OtherNodes.Answer> run(Task task, ByteBuffer target) {
    Call call = new Call();
    call.set(
        Objects.requireNonNull(task.operation),
        Arrays.copyOf(task.key, task.keyLength),
        task.expectedLength < 0 ? null : part(task, task.expectedOffset, task.expectedLength),
        part(task, task.valueOffset, task.valueLength),
        task.ttlMs,
        task.addend);
    call.buffer = task.operation == Operation.GET ? target : null;
    Forwarded forwarded = new Forwarded(call, new CompletableFuture<>());
    queue.add(forwarded);
    if (sendIsDue.compareAndSet(false, true)) {
      sender.execute(this::send);
    }
    return forwarded.answer;
  }

  @Override
  public CompletableFuture<Long> scan(long cursor, List<byte[]> keys) {
    return CompletableFuture.supplyAsync(
        () -> {
          KeyPage page = patiently(() -> backend().keys(cursor, Caller.NOT_STARTED));
          keys.addAll(page.keys());
          return page.nextCursor();
        },
        lister);
  }

  @Override
  public CompletableFuture<Long> countKeys() {
    return CompletableFuture.supplyAsync(keyCount::getAsLong, lister);
  }

  @Override
  public void close() {
    closed = true;
    Loop.daemon("haechi-forward", this::closeBackend).start();
  }

  private void send() {
    sendIsDue.set(false);
    List<Forwarded> batch = new ArrayList<>();
    while (!batch.isEmpty() || !queue.isEmpty()) {
      while (batch.size() < Call.MAX_BATCH && !queue.isEmpty()) {
        batch.add(queue.remove());
      }
      Call[] calls = batch.stream().map(Forwarded::call).toArray(Call[]::new);
      try {
        backend().execute(calls, calls.length, Caller.NOT_STARTED);
      } catch (HaechiException e) {
        Call.failRest(calls, calls.length, e);
      }
      batch.removeIf(this::settle);
    }
  }

  /** Returns false if the call is to be sent again: a throttled client waits. */
  private boolean settle(Forwarded forwarded) {
    Call call = forwarded.call;
    HaechiException failure = call.failure;
    if (failure instanceof ThrottledException) {
      call.retry();
      return false;
    } else if (failure instanceof InvalidRequestException && call.operation == Operation.GET) {
      // Its buffer was too small.
      ByteBuffer target = call.buffer;
      call.set(Operation.LENGTH, call.key, null, Call.NO_VALUE, 0, 0).buffer = target;
      return false;
    } else if (failure != null) {
      forwarded.answer.completeExceptionally(refusal(failure));
    } else if (call.buffer != null
        && call.operation == Operation.LENGTH
        && call.result >= 0
        && call.result <= call.buffer.capacity()) {
      // The value has become shorter meanwhile.
      call.setGet(call.key, call.buffer);
      return false;
    } else {
      boolean found =
          call.operation == Operation.INCREMENT || call.result != Call.missed(call.operation);
      forwarded.answer.complete(new OtherNodes.Answer(found, call.result));
    }
    return true;
  }

  private static <T> T patiently(Supplier<T> call) {
    while (true) {
      try {
        return call.get();
      } catch (HaechiException e) {
        if (!(e instanceof ThrottledException)) {
          throw refusal(e);
        }
      }
    }
  }

  private static NodeException refusal(HaechiException failure) {
    Refusal reason =
        failure instanceof StoreFullException
            ? Refusal.FULL
            : failure instanceof AccessDeniedException ? Refusal.DENIED : Refusal.UNAVAILABLE;
    String doubt = failure.mayHaveTakenEffect() ? " The write may have taken effect." : "";
    return new NodeException(reason, failure.getMessage() + doubt);
  }

  private synchronized Backend backend() {
    if (closed) {
      throw Failures.closed();
    }
    backend = backend == null ? Backends.connect(settings, new Meter()) : backend;
    return backend;
  }

  private synchronized void closeBackend() {
    if (backend != null) {
      backend.close();
      backend = null;
    }
  }

  private static byte[] part(Task task, int offset, int length) {
    return Arrays.copyOfRange(task.data, offset, offset + length);
  }

  /** One thread, which ends when it has nothing to do. */
  private static Executor thread(String name) {
    return new ThreadPoolExecutor(
        0,
        1,
        IDLE_SECONDS,
        TimeUnit.SECONDS,
        new LinkedBlockingQueue<>(),
        task -> Loop.daemon(name, task));
  }
}

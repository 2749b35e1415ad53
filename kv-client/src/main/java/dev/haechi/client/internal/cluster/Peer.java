package dev.haechi.client.internal.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.node.NodeBackend;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** One node of the cluster. The first operation that needs it connects, by its best transport. */
final class Peer {
  private static final long RETRY_NS = MILLISECONDS.toNanos(50);

  final Settings settings;
  private final Router router;
  private final Meter meter;
  private volatile @Nullable NodeBackend connected;
  private volatile Message.@Nullable Welcome checked;
  private volatile @Nullable HaechiException silence;
  private @Nullable CompletableFuture<NodeBackend> attempt;
  private long attemptNs;
  private boolean closed;

  Peer(Router router, Settings settings, Meter meter) {
    this.router = router;
    this.settings = settings;
    this.meter = meter;
  }

  /** A call's deadline, which starts now if the call has to connect first. */
  long deadlineFor(long givenNs) {
    return connected == null ? settings.deadlineNs(givenNs) : givenNs;
  }

  @SuppressWarnings("ReferenceEquality") // Each session has a welcome of its own.
  NodeBackend backend(long deadlineNs) {
    NodeBackend backend = connected;
    if (backend == null) {
      backend = awaitConnection(settings.deadlineNs(deadlineNs));
    }
    // After a reconnect the address may be that of a node outside this cluster.
    Message.Welcome welcome = backend.welcome();
    if (welcome != checked) {
      router.learn(welcome, settings);
      checked = welcome;
    }
    return backend;
  }

  /**
   * Runs one part of a batch. The batch waits for it, so a node that has let one part time out gets
   * no more of them until it answers again.
   */
  void execute(Call[] calls, int count, long deadlineNs, @Nullable Runnable meanwhile) {
    HaechiException failure = silence;
    try {
      if (failure == null) {
        backend(deadlineNs).execute(calls, count, deadlineNs, meanwhile);
        noteSilence(count == 0 ? null : calls[count - 1].failure);
        return;
      }
    } catch (HaechiException e) {
      failure = e;
      noteSilence(e);
    }
    Call.failRest(calls, count, failure);
  }

  /** Connects to a node that has just joined, so that no call waits for that when shards move. */
  @SuppressWarnings("FutureReturnValueIgnored") // The first call for the node takes the outcome.
  void connectAhead() {
    attempt();
  }

  boolean isSilent() {
    return silence != null;
  }

  /** Whether it was tried, and there is no session with it now. */
  synchronized boolean isLost() {
    NodeBackend backend = connected;
    return backend == null ? attempt != null : !backend.hasSession();
  }

  void heardFrom() {
    silence = null;
  }

  @Nullable String transport() {
    NodeBackend backend = connected;
    return backend == null ? null : backend.transports();
  }

  void close() {
    NodeBackend backend;
    synchronized (this) {
      closed = true;
      backend = connected;
    }
    if (backend != null) {
      backend.close();
    }
  }

  private void noteSilence(@Nullable HaechiException failure) {
    if (failure instanceof UnavailableException
        && !Thread.currentThread().isInterrupted()
        && !Transport.SHM.label().equals(transport())) {
      silence = failure.mayHaveTakenEffect() ? notAnswering() : failure;
      router.probe(this);
    }
  }

  private synchronized CompletableFuture<NodeBackend> attempt() {
    if (closed) {
      throw Failures.closed();
    }
    long nowNs = System.nanoTime();
    if (attempt == null || (attempt.isCompletedExceptionally() && nowNs - attemptNs > RETRY_NS)) {
      attempt = CompletableFuture.supplyAsync(this::connect, Router::inBackground);
      attemptNs = nowNs;
    }
    return attempt;
  }

  private NodeBackend awaitConnection(long deadlineNs) {
    CompletableFuture<NodeBackend> current = attempt();
    try {
      long leftNs = deadlineNs - System.nanoTime();
      // With copies the caller looks whether another node has taken over, and then comes back.
      return current.get(router.hasCopies() ? Math.min(leftNs, RETRY_NS) : leftNs, NANOSECONDS);
    } catch (TimeoutException e) {
      throw notAnswering();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failures.interrupted(false);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
    }
  }

  private NodeBackend connect() {
    NodeBackend backend = NodeBackend.connectToMember(settings, meter, router::hasCopies);
    synchronized (this) {
      if (!closed) {
        connected = backend;
        return backend;
      }
    }
    backend.close();
    throw Failures.closed();
  }

  private HaechiException notAnswering() {
    return Failures.silent(settings, false);
  }
}

package dev.haechi.server.execute;

import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.store.Outcome;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The node's own writes to one keyspace, and the locks that order them. For any thread. */
public final class WritePath {
  private static final long APPLY_NS = TimeUnit.SECONDS.toNanos(5);

  volatile @Nullable WriteHook hook;

  private final Lanes lanes;

  /** For each locked hash, what completes when the last in its line is through. */
  private final Map<Long, CompletableFuture<Boolean>> lastInLine = new ConcurrentHashMap<>();

  WritePath(Lanes lanes, @Nullable WriteHook hook) {
    this.lanes = lanes;
    this.hook = hook;
  }

  public OpenKeyspace keyspace() {
    return lanes.keyspace;
  }

  /**
   * Stores an effect that was decided elsewhere, with no token, no hook and no lock. Completes, on
   * the first loop as a rule, with DONE, ABSENT, MOVED for a sealed shard, BUSY or DAMAGED, or
   * fails with a refusal.
   */
  public CompletableFuture<Integer> apply(Effect effect) {
    return Persistence.start(
            lanes, lanes.first(), Task.publishing(effect), null, System.nanoTime() + APPLY_NS)
        .outcome;
  }

  /**
   * Starts some work once the earlier hooked writes of a key are through, and holds later ones back
   * until it is complete. It starts on this thread, or on the one that ends the work before it.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The caller gets the result.
  public <T> CompletableFuture<T> exclusively(long hash, Supplier<CompletableFuture<T>> work) {
    CompletableFuture<Boolean> through = new CompletableFuture<>();
    CompletableFuture<Boolean> earlier = lastInLine.put(hash, through);
    CompletableFuture<T> result =
        (earlier == null ? CompletableFuture.completedFuture(true) : earlier)
            .thenCompose(turn -> work.get());
    result.whenComplete(
        (value, failure) -> {
          lastInLine.remove(hash, through);
          through.complete(true);
        });
    return result.copy();
  }

  /** Takes a write through the hook. Completes with its outcome, or with {@link Task#UNKNOWN}. */
  CompletableFuture<Integer> run(Task task, Lane lane, QosTerms terms, WriteHook through) {
    if (!through.serves(task.hash)) {
      // Not behind a write that waits for the node to learn whether it is still the primary.
      return CompletableFuture.completedFuture(Outcome.MOVED);
    }
    long dueNs = task.deadline.dueNs;
    return exclusively(
        task.hash,
        () -> {
          Persistence deciding = Persistence.start(lanes, lane, task, terms, dueNs);
          return deciding.outcome.thenCompose(
              outcome ->
                  outcome == Outcome.DECIDED
                      ? ask(through, task, deciding.lane)
                      : CompletableFuture.completedFuture(outcome));
        });
  }

  private CompletableFuture<Integer> ask(WriteHook through, Task task, Lane lane) {
    Effect effect = Objects.requireNonNull(task.decided);
    return through
        .before(effect, task.term)
        .thenCompose(
            verdict ->
                switch (verdict) {
                  case PUBLISH -> publish(through, effect, lane);
                  case MOVED -> CompletableFuture.completedFuture(Outcome.MOVED);
                  case UNKNOWN -> CompletableFuture.completedFuture(Task.UNKNOWN);
                });
  }

  /**
   * On the lane that decided, whose stash has the block. The client's deadline no longer counts.
   */
  private CompletableFuture<Integer> publish(WriteHook through, Effect effect, Lane lane) {
    return Persistence.start(
            lanes, lane, Task.publishing(effect), null, System.nanoTime() + APPLY_NS)
        .outcome
        .handle(
            (outcome, failure) -> {
              // A key that was there at the decision may have expired or been evicted since.
              boolean published =
                  failure == null && (outcome == Outcome.DONE || outcome == Outcome.ABSENT);
              through.after(effect, published);
              return published ? Outcome.DONE : Task.UNKNOWN;
            });
  }
}

package dev.haechi.server.execute;

import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.server.NodeException;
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

  /** Others may take the room first. But a value that never fits must not empty the cache. */
  private static final int TRIES_FOR_ROOM = 16;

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

  /** Deletes a key through the hook, unless it is being written or this node does not serve it. */
  public CompletableFuture<Integer> evict(byte[] key) {
    long hash = lanes.view.geometry().hash(key, key.length);
    WriteHook through = hook;
    long term = through == null ? 0 : through.term(hash);
    // The write that has its lock may be waiting for this eviction.
    return through == null || term == 0 || lastInLine.containsKey(hash)
        ? CompletableFuture.completedFuture(Outcome.MOVED)
        : exclusively(
            hash, () -> ask(through, new Effect(hash, key, null, 0), term, lanes.first()));
  }

  /** Takes a write through the hook. Completes with its outcome, or with {@link Task#UNKNOWN}. */
  CompletableFuture<Integer> run(Task task, Lane lane, QosTerms terms, WriteHook through) {
    if (!through.serves(task.hash)) {
      // Not behind a write that waits for the node to learn whether it is still the primary.
      return CompletableFuture.completedFuture(Outcome.MOVED);
    }
    return withRoom(
        through, task.valueLength, TRIES_FOR_ROOM, () -> decide(task, lane, terms, through));
  }

  private CompletableFuture<Integer> decide(
      Task task, Lane lane, QosTerms terms, WriteHook through) {
    long dueNs = task.deadline.dueNs;
    return exclusively(
        task.hash,
        () -> {
          Persistence deciding = Persistence.start(lanes, lane, task, terms, dueNs);
          return deciding.outcome.thenCompose(
              outcome ->
                  outcome == Outcome.DECIDED
                      ? ask(through, Objects.requireNonNull(task.decided), task.term, deciding.lane)
                      : CompletableFuture.completedFuture(outcome));
        });
  }

  private CompletableFuture<Integer> ask(WriteHook through, Effect effect, long term, Lane lane) {
    return through
        .before(effect, term)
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
    Task task = Task.publishing(effect);
    long dueNs = System.nanoTime() + APPLY_NS;
    return withRoom(
            through,
            task.valueLength,
            TRIES_FOR_ROOM,
            () -> Persistence.start(lanes, lane, task, null, dueNs).outcome)
        .handle(
            (outcome, failure) -> {
              // A key that was there at the decision may have expired or been evicted since.
              boolean published =
                  failure == null && (outcome == Outcome.DONE || outcome == Outcome.ABSENT);
              through.after(effect, published);
              return published ? Outcome.DONE : Task.UNKNOWN;
            });
  }

  /** In a cache, tries again after an eviction what was refused for lack of room. */
  private CompletableFuture<Integer> withRoom(
      WriteHook through, int valueBytes, int tries, Supplier<CompletableFuture<Integer>> write) {
    if (tries == 1 || !lanes.keyspace.evictsFor(valueBytes)) {
      return write.get();
    }
    return write
        .get()
        .exceptionallyCompose(
            failure ->
                (NodeException.of(failure).reason() == Refusal.FULL
                        ? through.makeRoom(valueBytes)
                        : CompletableFuture.completedFuture(false))
                    .thenCompose(
                        again ->
                            again
                                ? withRoom(through, valueBytes, tries - 1, write)
                                : CompletableFuture.failedFuture(failure)));
  }
}

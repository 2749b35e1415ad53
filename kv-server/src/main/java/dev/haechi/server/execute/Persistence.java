package dev.haechi.server.execute;

import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.server.agent.Alarm;
import dev.haechi.store.Outcome;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Tries one decision or one publication until it has an outcome, and gets it what it lacks. Unlike
 * the tasks of an {@link Executor}, it goes on when its client has gone.
 */
final class Persistence {
  private static final long RETRY_NS = 200_000;

  final CompletableFuture<Integer> outcome = new CompletableFuture<>();

  /** Where it runs, or ran last. */
  volatile Lane lane;

  private final Lanes lanes;
  private final Task task;
  private final @Nullable QosTerms terms;
  private final long dueNs;

  private Persistence(Lanes lanes, Lane lane, Task task, @Nullable QosTerms terms, long dueNs) {
    this.lanes = lanes;
    this.lane = task.dataBytes() > Workers.INLINE_BYTES ? lanes.bulk() : lane;
    this.task = task;
    this.terms = terms;
    this.dueNs = dueNs;
  }

  /** From any thread. With its tenant's {@code terms} the task is decided, and else published. */
  static Persistence start(
      Lanes lanes, Lane lane, Task task, @Nullable QosTerms terms, long dueNs) {
    Persistence started = new Persistence(lanes, lane, task, terms, dueNs);
    started.lane.supply.thread.execute(started::attempt);
    return started;
  }

  private void attempt() {
    try {
      proceed(terms == null ? lane.publish(task) : lane.decide(task, terms));
    } catch (RuntimeException e) {
      outcome.completeExceptionally(e);
    }
  }

  private void proceed(int result) {
    boolean needsBulk = result == Lane.NEEDS_DEVICE || result == Outcome.NO_ROOM_IN_BUFFER;
    if (result == Outcome.NEEDS_BLOCKS) {
      await(lane.supply.refill(task.neededClass));
    } else if (result == Outcome.NEEDS_SLOTS) {
      await(lane.supply.relieve(task.hash));
    } else if (needsBulk && lane != lanes.bulk()) {
      lane = lanes.bulk();
      lane.supply.thread.execute(this::attempt);
    } else if (result == Outcome.BUSY) {
      rest();
    } else if (result == Task.REFUSED) {
      outcome.completeExceptionally(Objects.requireNonNull(task.refusal));
    } else {
      outcome.complete(result);
    }
  }

  private void await(CompletableFuture<Boolean> ready) {
    lane.supply.thread.after(
        ready,
        now -> {
          if (now) {
            attempt();
          } else {
            rest();
          }
        },
        outcome::completeExceptionally);
  }

  private void rest() {
    if (System.nanoTime() - dueNs < 0) {
      lane.supply.thread.set(new Alarm(this::attempt), RETRY_NS);
    } else {
      outcome.complete(Outcome.BUSY);
    }
  }
}

package dev.haechi.server.execute;

import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.Task.State;
import dev.haechi.store.Outcome;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Runs the tasks of one connection: a token first, then the store. They start in the order in which
 * they came. One that lacks memory, or is copied on another thread, steps aside, and holds up only
 * those on its own key.
 */
public final class Executor {
  private static final System.Logger LOG = System.getLogger(Executor.class.getName());
  private static final int MAX_ASIDE = 64;

  /** One can be copied while the one before it is sent. */
  private static final int MAX_LONG_REPLIES = 2;

  private static final long RETRY_NS = 200_000;
  private static final ByteBuffer NO_VALUE = ByteBuffer.allocate(0);

  private final Account account;
  private final Requester requester;
  private final Buffers buffers;
  private final Scheduler scheduler;
  private final Lane lane;
  private final ArrayDeque<Task> queued = new ArrayDeque<>(2);
  private final List<Task> aside = new ArrayList<>();
  private final ArrayDeque<Task> throttled = new ArrayDeque<>(2);
  private final Alarm retry = new Alarm(this::endRests);
  private Task.@Nullable Deadline lastDeadline;
  private int longReplies;
  private boolean closed;

  /**
   * An executor on the account's loop.
   *
   * @throws NodeException if the session is over
   */
  public Executor(Account account, Requester requester, Buffers buffers) {
    if (account.isClosed()) {
      throw new NodeException("the session is over.");
    }
    this.account = account;
    this.requester = requester;
    this.buffers = buffers;
    this.scheduler = account.worker.scheduler();
    this.lane = account.lanes.of(account.worker);
    account.executors.add(this);
  }

  /** Runs a task and answers it, or keeps it for a later {@link #step}. */
  public void submit(Task task) {
    task.hash = account.lanes.view.geometry().hash(task.key, task.keyLength);
    task.tokenWaitNs = 0;
    lastDeadline = task.follows ? lastDeadline : null;
    boolean paid = account.tryPay(task);
    if (paid
        && queued.isEmpty()
        && !isBehind(task, aside.size())
        && !isBulk(task)
        && hookOf(task) == null) {
      int outcome = lane.attempt(task, account.worker.scratch(), account.terms());
      if (isFinal(task, outcome)) {
        answer(task, outcome);
      } else if (aside.size() >= MAX_ASIDE) {
        enqueue(task, true);
      } else {
        setAside(task, outcome);
      }
    } else if (paid || !task.failsFast) {
      enqueue(task, paid);
    } else {
      answer(task, Task.THROTTLED);
    }
  }

  /** Pays an {@link Task#advance}, which lasts. If false it waits, and a later step answers it. */
  public boolean payAhead(Task advance) {
    lastDeadline = null;
    boolean paid = account.tryPay(advance);
    if (!paid) {
      enqueue(advance, false);
    }
    return paid;
  }

  /** Takes one waiting task further. False if none can go on until the requester is woken. */
  public boolean step() {
    if (!throttled.isEmpty()) {
      Task task = throttled.remove();
      answer(task, task.outcome);
      return true;
    }
    for (int i = 0; i < aside.size(); i++) {
      Task task = aside.get(i);
      if (task.state == State.DECIDED) {
        proceed(task, task.outcome);
        return true;
      }
      if (task.state == State.READY && !isBehind(task, i)) {
        attempt(task);
        return true;
      }
    }
    while (!queued.isEmpty() && queued.element().state == State.OVER) {
      queued.remove();
    }
    if (queued.isEmpty() || queued.element().state != State.READY || aside.size() >= MAX_ASIDE) {
      return false;
    }
    Task next = queued.remove();
    aside.add(next);
    if (!isBehind(next, aside.size() - 1)) {
      attempt(next);
    }
    return true;
  }

  /** Takes back the buffer of a long reply that has been sent. */
  public void release(ByteBuffer value) {
    buffers.give(value);
    handOver();
  }

  /** In place of {@link #release}: the protocol keeps that buffer, and gives it back itself. */
  public void handOver() {
    longReplies--;
    endRests();
  }

  /** After the steps of one turn. */
  public void rest() {
    account.rest();
  }

  /** Drops the tasks that wait. One that another thread is running may still take effect. */
  public void close() {
    closed = true;
    account.executors.remove(this);
    queued.forEach(this::end);
    aside.stream().filter(task -> task.state != State.AWAY).forEach(this::end);
    queued.clear();
    aside.clear();
    throttled.clear();
  }

  void dismiss() {
    requester.disconnect();
  }

  private void enqueue(Task given, boolean paid) {
    Task task = keep(given, paid ? Outcome.BUSY : Task.THROTTLED);
    if (task != null) {
      queued.add(task);
      if (!paid) {
        account.await(task);
      }
    }
  }

  private void setAside(Task given, int outcome) {
    Task task = keep(given, Outcome.BUSY);
    if (task != null) {
      aside.add(task);
      proceed(task, outcome);
    }
  }

  /** A task that can wait, or null once it was answered with {@code otherwise}. */
  private @Nullable Task keep(Task given, int otherwise) {
    Task task = given.lasts ? given : requester.keep(given);
    if (task == null) {
      answer(given, otherwise);
      return null;
    }
    Task.Deadline deadline = lastDeadline == null ? new Task.Deadline() : lastDeadline;
    deadline.ofBatch = lastDeadline != null;
    task.state = State.READY;
    task.queuedNs = System.nanoTime();
    deadline.dueNs = task.queuedNs + task.waitNs;
    task.deadline = deadline;
    lastDeadline = deadline;
    task.onChange = () -> onChange(task);
    return task;
  }

  private void onChange(Task task) {
    if (closed) {
      end(task);
      return;
    }
    if (task.state == State.DECIDED && task.outcome == Task.THROTTLED) {
      throttled.add(task);
    }
    requester.wake();
  }

  /** Whether an earlier task that has stepped aside may be on the same key. */
  private boolean isBehind(Task task, int earlier) {
    for (int i = 0; i < earlier; i++) {
      if (aside.get(i).hash == task.hash) {
        return true;
      }
    }
    return false;
  }

  private static boolean isBulk(Task task) {
    // A chain of verbs takes its time by their number, not by its bytes.
    int inlineBytes = task.operation == null ? Workers.SHORT_BYTES : Workers.INLINE_BYTES;
    return task.dataBytes() > inlineBytes
        || (task.output != null && task.output.capacity() > Workers.INLINE_BYTES);
  }

  private @Nullable WriteHook hookOf(Task task) {
    return task.operation == null || task.operation.onlyReads() ? null : account.lanes.writes.hook;
  }

  private void attemptThrough(WriteHook hook, Task task) {
    task.state = State.AWAY;
    scheduler.after(
        account.lanes.writes.run(task, lane, account.terms(), hook),
        outcome -> {
          if (outcome == Task.UNKNOWN) {
            aside.remove(task);
            end(task);
            if (!closed) {
              requester.answerUnknown(task);
            }
          } else {
            task.decide(outcome);
          }
        },
        task::refuse);
  }

  private void attempt(Task task) {
    WriteHook hook = hookOf(task);
    if (hook != null) {
      attemptThrough(hook, task);
    } else if (isBulk(task)) {
      attemptInBulk(task);
    } else {
      ByteBuffer target = task.output != null ? task.output : account.worker.scratch();
      proceed(task, lane.attempt(task, target, account.terms()));
    }
  }

  private void attemptInBulk(Task task) {
    Lane bulk = account.lanes.bulk();
    ByteBuffer target = task.output != null ? task.output : NO_VALUE.duplicate();
    task.state = State.AWAY;
    scheduler.after(
        bulk.supply.thread.submit(() -> bulk.attempt(task, target, account.terms())),
        outcome -> {
          if (outcome == Outcome.NEEDS_BLOCKS && !closed) {
            Supply supply = bulk.supply;
            await(
                task,
                CompletableFuture.completedFuture(task.neededClass)
                    .thenComposeAsync(supply::refill, supply.thread));
          } else {
            task.decide(outcome);
          }
        },
        failure -> {
          LOG.log(System.Logger.Level.WARNING, "dropped a connection", failure);
          end(task);
          requester.disconnect();
        });
  }

  /** Answers a task that has stepped aside, or gets it what it lacks. */
  private void proceed(Task task, int outcome) {
    if (isFinal(task, outcome)) {
      aside.remove(task);
      answer(task, outcome);
    } else if (outcome == Outcome.NEEDS_BLOCKS) {
      await(task, lane.supply.refill(task.neededClass));
    } else if (outcome == Outcome.NEEDS_SLOTS) {
      await(task, lane.supply.relieve(task.hash));
    } else if (outcome == Lane.NEEDS_DEVICE
        || (outcome == Outcome.NO_ROOM_IN_BUFFER
            && (task.operation == Operation.EXPIRE || task.operation == Operation.EDIT))) {
      attemptInBulk(task);
    } else if (outcome == Outcome.NO_ROOM_IN_BUFFER && takeOutput(task)) {
      task.state = State.READY;
    } else if (System.nanoTime() - task.deadline.dueNs < 0) {
      task.state = State.RESTING;
      scheduler.set(retry, RETRY_NS);
    } else {
      aside.remove(task);
      boolean explained = task.operation == Operation.SCAN && task.refusal != null;
      answer(task, explained ? Task.REFUSED : Outcome.BUSY);
    }
  }

  private static boolean isFinal(Task task, int outcome) {
    return switch (outcome) {
      case Outcome.NEEDS_BLOCKS, Outcome.NEEDS_SLOTS, Outcome.BUSY, Lane.NEEDS_DEVICE -> false;
      case Outcome.NO_ROOM_IN_BUFFER -> task.operation == Operation.GET && task.result > task.room;
      default -> true;
    };
  }

  private void await(Task task, CompletableFuture<Boolean> ready) {
    task.state = State.AWAY;
    scheduler.after(
        ready,
        now -> {
          if (now) {
            task.become(State.READY);
          } else {
            task.decide(Outcome.BUSY);
          }
        },
        task::refuse);
  }

  private boolean takeOutput(Task task) {
    dropOutput(task);
    task.output = longReplies < MAX_LONG_REPLIES ? buffers.take((int) task.result) : null;
    longReplies += task.output != null ? 1 : 0;
    return task.output != null;
  }

  private void dropOutput(Task task) {
    if (task.output != null) {
      buffers.give(task.output);
      task.output = null;
      longReplies--;
    }
  }

  private void endRests() {
    for (Task task : aside) {
      if (task.state == State.RESTING) {
        task.become(State.READY);
      }
    }
  }

  private void answer(Task task, int outcome) {
    if (outcome >= Outcome.DONE && task.surcharge > 0) {
      account.charge(task.surcharge);
    }
    ByteBuffer output = task.output;
    if (outcome > 0 && output != null) {
      task.output = null;
      requester.answerAtLength(task, output.position(0).limit(outcome));
    } else if (outcome > 0) {
      requester.answer(task, Outcome.DONE, account.worker.scratch().position(0).limit(outcome));
    } else {
      NodeException refusal = refusal(outcome);
      task.refusal = refusal != null ? refusal : task.refusal;
      requester.answer(task, refusal != null ? Task.REFUSED : outcome, NO_VALUE);
    }
    end(task);
  }

  private static @Nullable NodeException refusal(int outcome) {
    return switch (outcome) {
      case Outcome.BUSY ->
          new NodeException("the node had no memory ready for this operation in time.");
      case Outcome.DAMAGED -> new NodeException(Outcome.explain(outcome));
      case Outcome.NOT_A_NUMBER, Outcome.OVERFLOW, Outcome.TOO_LONG ->
          new NodeException(Refusal.INVALID, Outcome.explain(outcome));
      default -> null;
    };
  }

  private void end(Task task) {
    task.state = State.OVER;
    dropOutput(task);
    if (task.input != null) {
      buffers.give(task.input);
      task.input = null;
    }
    if (task.onOver != null) {
      task.onOver.run();
    }
  }
}

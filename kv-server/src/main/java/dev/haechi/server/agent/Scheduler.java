package dev.haechi.server.agent;

import dev.haechi.server.NodeException;
import java.util.PriorityQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** What runs on an event loop apart from its sockets: alarms, and other threads' tasks. */
public final class Scheduler implements Executor {
  private static final System.Logger LOG = System.getLogger(Scheduler.class.getName());

  private final Mailbox mailbox;
  private final PriorityQueue<Alarm> alarms =
      new PriorityQueue<>((a, b) -> Long.signum(a.dueNs - b.dueNs));

  public Scheduler(Mailbox mailbox) {
    this.mailbox = mailbox;
  }

  /** From another thread: runs a task on this one and waits for it. */
  public <T> T call(Supplier<T> task) {
    return mailbox.call(task);
  }

  /** From any thread. */
  public <T> CompletableFuture<T> submit(Supplier<T> task) {
    return mailbox.conclude(task);
  }

  /** From any thread. */
  @Override
  public void execute(Runnable task) {
    mailbox.execute(() -> guarded(task));
  }

  /** Runs one of two actions on this thread when another agent has finished a task. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  public <T> void after(
      CompletableFuture<T> task, Consumer<T> onResult, Consumer<NodeException> onFailure) {
    task.whenComplete(
        (result, failure) ->
            execute(
                () -> {
                  if (failure == null) {
                    onResult.accept(result);
                  } else {
                    onFailure.accept(NodeException.of(failure));
                  }
                }));
  }

  /** On this thread: sets an alarm, unless it is set for sooner. */
  public void set(Alarm alarm, long delayNs) {
    long dueNs = System.nanoTime() + delayNs;
    if (alarm.set && alarm.dueNs - dueNs <= 0) {
      return;
    }
    if (alarm.set) {
      alarms.remove(alarm);
    }
    alarm.dueNs = dueNs;
    alarm.set = true;
    alarms.add(alarm);
  }

  /** For the loop: runs what is due. Returns the time until more is, up to {@code longestNs}. */
  public long runDue(long nowNs, long longestNs) {
    mailbox.runTasks();
    Alarm next;
    while ((next = alarms.peek()) != null && nowNs - next.dueNs > 0) {
      alarms.remove();
      next.set = false;
      guarded(next.action);
    }
    return !mailbox.isEmpty() ? 0 : next == null ? longestNs : next.dueNs - nowNs;
  }

  private static void guarded(Runnable task) {
    try {
      task.run();
    } catch (RuntimeException e) {
      LOG.log(System.Logger.Level.WARNING, "a task of an event loop failed", e);
    }
  }
}

package dev.haechi.server.agent;

import dev.haechi.server.NodeException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.agrona.concurrent.Agent;
import org.agrona.concurrent.AgentRunner;
import org.agrona.concurrent.AgentTerminationException;
import org.agrona.concurrent.NoOpIdleStrategy;

/**
 * An agent's thread, and the tasks that other threads hand it. The agent itself sleeps, in its
 * {@code doWork}, since only it knows when its next step is due.
 *
 * <p>New work is {@linkplain #submit submitted}, and refused when the mailbox is full. Connections
 * stop reading long before that: see {@link #hasRoom}. What finishes work that was admitted is
 * {@linkplain #execute executed}, so its amount follows from that work's.
 */
public final class Mailbox implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(Mailbox.class.getName());
  static final int CAPACITY = 16_384;

  private static final int TASKS_PER_TURN = 256;
  private static final long CALL_SECONDS = 60;
  private static final long STOP_MS = 10_000;

  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final AtomicInteger size = new AtomicInteger();
  private final Thread thread;
  private final Consumer<Thread> wake;
  private volatile boolean stopping;

  /**
   * A mailbox whose thread is not yet started.
   *
   * @param wake ends the agent's sleep
   * @param onFailure gets an error that the agent did not handle, which stops it
   */
  public Mailbox(Agent agent, Consumer<Thread> wake, Consumer<Throwable> onFailure) {
    this.wake = wake;
    AgentRunner runner =
        new AgentRunner(
            NoOpIdleStrategy.INSTANCE,
            error -> {
              if (!(error instanceof AgentTerminationException)) {
                LOG.log(System.Logger.Level.ERROR, agent.roleName() + " failed", error);
                stopping = true;
                onFailure.accept(error);
              }
            },
            null,
            agent);
    thread = new Thread(runner, agent.roleName());
    thread.setDaemon(true);
  }

  public void start() {
    thread.start();
  }

  /** For the agent: runs some of the waiting tasks and returns how many. It ends a closed agent. */
  public int runTasks() {
    int count = 0;
    Runnable task;
    while (count < TASKS_PER_TURN && (task = tasks.poll()) != null) {
      size.decrementAndGet();
      task.run();
      count++;
    }
    if (stopping && count == 0) {
      throw new AgentTerminationException();
    }
    return count;
  }

  public boolean isEmpty() {
    return tasks.isEmpty() && !stopping;
  }

  /** Whether a peer may be given more to ask of this agent. If not, it waits in its socket. */
  public boolean hasRoom() {
    return size.get() < CAPACITY / 2;
  }

  /** Hands over a task that throws nothing and must not be lost. */
  public void execute(Runnable task) {
    size.incrementAndGet();
    tasks.add(task);
    if (Thread.currentThread() != thread) {
      wake.accept(thread);
    }
  }

  /** Hands over a task, whose failure is the future's and not the agent's. */
  public <T> CompletableFuture<T> submit(Supplier<T> task) {
    return size.get() < CAPACITY
        ? conclude(task)
        : CompletableFuture.failedFuture(
            new NodeException(thread.getName() + " has too much to do. Try again."));
  }

  /** As {@link #submit}, for a task that must not be lost. */
  public <T> CompletableFuture<T> conclude(Supplier<T> task) {
    CompletableFuture<T> result = new CompletableFuture<>();
    execute(
        () -> {
          try {
            result.complete(task.get());
          } catch (RuntimeException | InternalError e) {
            // A region's file that was cut short under its mapping shows as an InternalError.
            result.completeExceptionally(e);
          }
        });
    return result;
  }

  /** Runs a task on the agent's thread, from another, and waits for it. */
  public <T> T call(Supplier<T> task) {
    if (stopping) {
      throw new NodeException("the node is stopping.");
    }
    try {
      return submit(task).get(CALL_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException e) {
      throw NodeException.of(e);
    } catch (TimeoutException e) {
      throw new NodeException(thread.getName() + " did not answer in " + CALL_SECONDS + " s.");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new NodeException("the call was interrupted.");
    }
  }

  /**
   * Stops the agent once it has run the waiting tasks. No interrupt: that would close its files.
   */
  @Override
  public void close() {
    stopping = true;
    wake.accept(thread);
    boolean interrupted = Thread.interrupted();
    try {
      thread.join(STOP_MS);
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}

package dev.haechi.server.net;

import dev.haechi.fabric.tcp.Spin;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Mailbox;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.HashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.agrona.concurrent.Agent;

/** The network thread: sockets that are ready, alarms that are due, and other threads' tasks. */
public final class EventLoop implements Agent, AutoCloseable {
  private static final System.Logger LOG = System.getLogger(EventLoop.class.getName());
  private static final long REVIEW_NS = TimeUnit.SECONDS.toNanos(2);
  private static final long ACCEPT_PAUSE_NS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final int ACCEPTS_PER_TURN = 64;

  private static final boolean HAS_SPARE_CORE = Runtime.getRuntime().availableProcessors() > 1;

  final Turns turns = new Turns();
  private final Selector selector;
  private final Spin spin = new Spin(System::nanoTime, this::poll);
  private final Mailbox mailbox;
  private final Set<Connection> connections = new HashSet<>();
  private final PriorityQueue<Alarm> alarms =
      new PriorityQueue<>((a, b) -> Long.signum(a.dueNs - b.dueNs));
  private final Alarm review = new Alarm(this::review);

  // A connection takes about 4 KiB before it has asked for anything.
  private final long maxConnections = Math.min(65_536, Runtime.getRuntime().maxMemory() >> 15);

  /** Whether a socket was ready just now, so that its peer may come straight back. */
  private boolean expectsRequest;

  public EventLoop(Consumer<Throwable> onFailure) {
    try {
      selector = Selector.open();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    mailbox = new Mailbox(this, thread -> selector.wakeup(), onFailure);
    mailbox.start();
  }

  /** From another thread: runs a task on this one and waits for it. */
  public <T> T call(Supplier<T> task) {
    return mailbox.call(task);
  }

  /** From any thread. */
  void execute(Runnable task) {
    mailbox.execute(
        () -> {
          try {
            task.run();
          } catch (RuntimeException e) {
            LOG.log(Level.WARNING, "a task of the network thread failed", e);
          }
        });
  }

  /** Runs one of two actions on this thread when another agent has finished a task. */
  @SuppressWarnings(
      "FutureReturnValueIgnored") // Both outcomes are handled, and execute throws nothing.
  <T> void after(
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

  /** Sets an alarm, unless it is set for sooner. */
  void set(Alarm alarm, long delayNs) {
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

  void listen(ServerSocketChannel server, Function<Connection, Connection.Handler> greeter) {
    call(
        () -> {
          try {
            SelectionKey key = server.register(selector, SelectionKey.OP_ACCEPT);
            Alarm resume = new Alarm(() -> key.interestOps(SelectionKey.OP_ACCEPT));
            key.attach((Runnable) () -> accept(server, key, resume, greeter));
            return true;
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  void forget(Connection connection) {
    connections.remove(connection);
    turns.forget(connection);
  }

  @Override
  public int doWork() throws IOException {
    int work = mailbox.runTasks();
    long nowNs = System.nanoTime();
    work += ringAlarms(nowNs);
    Alarm next = alarms.peek();
    long sleepNs = !mailbox.isEmpty() ? 0 : next == null ? REVIEW_NS : next.dueNs - nowNs;
    if (sleepNs <= 0) {
      selector.selectNow(EventLoop::serve);
    } else if (expectsRequest) {
      // Never straight on to sleep: polling uses up the wake-up of a task that came meanwhile.
      expectsRequest = spin.found(nowNs);
    } else {
      long sleepMs = TimeUnit.NANOSECONDS.toMillis(sleepNs + 999_999);
      expectsRequest = selector.select(EventLoop::serve, sleepMs) > 0 && HAS_SPARE_CORE;
    }
    return work;
  }

  @Override
  public void onClose() {
    List.copyOf(connections).forEach(Connection::close);
    try {
      selector.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public String roleName() {
    return "haechi-net";
  }

  @Override
  public void close() {
    mailbox.close();
  }

  private boolean poll() throws IOException {
    return selector.selectNow(EventLoop::serve) > 0 || !mailbox.isEmpty();
  }

  private static void serve(SelectionKey key) {
    ((Runnable) key.attachment()).run();
  }

  private int ringAlarms(long nowNs) {
    int rung = 0;
    for (Alarm alarm; (alarm = alarms.peek()) != null && nowNs - alarm.dueNs > 0; rung++) {
      alarms.remove();
      alarm.set = false;
      alarm.action.run();
    }
    return rung;
  }

  private void accept(
      ServerSocketChannel server,
      SelectionKey key,
      Alarm resume,
      Function<Connection, Connection.Handler> greeter) {
    try {
      for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        if (connections.size() >= maxConnections) {
          throw new IOException("there are " + maxConnections + " connections already");
        }
        SocketChannel channel = server.accept();
        if (channel == null) {
          return;
        }
        adopt(channel, greeter);
      }
    } catch (IOException e) {
      LOG.log(Level.DEBUG, "cannot accept a connection", e);
      key.interestOps(0);
      set(resume, ACCEPT_PAUSE_NS);
    }
  }

  private void adopt(SocketChannel channel, Function<Connection, Connection.Handler> greeter)
      throws IOException {
    try {
      connections.add(new Connection(this, channel, selector, greeter));
      set(review, REVIEW_NS);
    } catch (IOException e) {
      channel.close();
    }
  }

  private void review() {
    List.copyOf(connections).forEach(Connection::review);
    if (!connections.isEmpty()) {
      set(review, REVIEW_NS);
    }
  }
}

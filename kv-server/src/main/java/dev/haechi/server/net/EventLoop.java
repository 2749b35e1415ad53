package dev.haechi.server.net;

import dev.haechi.fabric.OsErrors;
import dev.haechi.fabric.Yielder;
import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.fabric.tcp.Spin;
import dev.haechi.qos.monitor.Contention;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.agent.Mailbox;
import dev.haechi.server.agent.Scheduler;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.agrona.concurrent.Agent;

/** A thread that serves sockets that are ready, alarms that are due, and other threads' tasks. */
public final class EventLoop implements Agent, AutoCloseable {
  private static final System.Logger LOG = System.getLogger(EventLoop.class.getName());
  private static final long REVIEW_NS = TimeUnit.SECONDS.toNanos(2);
  private static final long ACCEPT_PAUSE_NS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long WARNING_PAUSE_NS = TimeUnit.MINUTES.toNanos(1);
  private static final int ACCEPTS_PER_TURN = 64;
  private static final boolean HAS_SPARE_CORE = Runtime.getRuntime().availableProcessors() > 1;

  /** A connection takes about 6 KiB of heap before it has asked for anything. */
  private static final long MAX_CONNECTIONS =
      Math.min(65_536, Runtime.getRuntime().maxMemory() >> 15);

  /** One with TLS counts as so many more, for its engine and a record in each of three buffers. */
  private static final int MORE_FOR_TLS = 2;

  /** On all loops of this process, since they share its heap. */
  private static final AtomicInteger CONNECTIONS = new AtomicInteger();

  final Turns turns = new Turns(System.nanoTime());

  private final String name;
  private final Selector selector;
  private final Spin spin = new Spin(System::nanoTime, this::poll);
  private final Yielder yielder = new Yielder(System::nanoTime);
  private final Supplier<Contention> contention;
  private final Mailbox mailbox;
  private final Scheduler scheduler;
  private final Set<Connection> connections = new HashSet<>();
  private final Alarm review = new Alarm(this::review);
  private long warnedNs = System.nanoTime() - WARNING_PAUSE_NS;
  private int readySockets;

  /** Whether a socket was ready just now, so that its peer may come straight back. */
  private boolean expectsRequest;

  public EventLoop(String name, Consumer<Throwable> onFailure) {
    this(name, onFailure, () -> Contention.NONE);
  }

  /**
   * A loop that yields its CPU between long turns while several tenants are active, and sleeps
   * between requests while a latency target needs that: a thread that wakes waits behind one that
   * polls.
   */
  public EventLoop(String name, Consumer<Throwable> onFailure, Supplier<Contention> contention) {
    this.name = name;
    this.contention = contention;
    try {
      selector = Selector.open();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    mailbox = new Mailbox(this, thread -> selector.wakeup(), onFailure);
    scheduler = new Scheduler(mailbox);
    mailbox.start();
  }

  public Scheduler scheduler() {
    return scheduler;
  }

  @Override
  public int doWork() throws IOException {
    long nowNs = System.nanoTime();
    long sleepNs = scheduler.runDue(nowNs, REVIEW_NS);
    readySockets = 0;
    if (sleepNs <= 0 || !turns.isEmpty()) {
      poll();
    } else if (expectsRequest) {
      // Never straight on to sleep: polling uses up the wake-up of a task that came meanwhile.
      expectsRequest = contention.get() != Contention.STRAINED && spin.found(nowNs);
    } else {
      long sleepMs = TimeUnit.NANOSECONDS.toMillis(sleepNs + 999_999);
      readySockets = selector.select(EventLoop::onReady, sleepMs);
      expectsRequest = readySockets > 0 && HAS_SPARE_CORE;
    }
    // After short turns a yield gains other tenants nothing, and costs this one a tenth.
    if (turns.serve(nowNs, readySockets) && contention.get() != Contention.NONE) {
      yielder.offer(System.nanoTime());
    }
    return readySockets;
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
    return name;
  }

  @Override
  public void close() {
    mailbox.close();
  }

  void listen(ServerSocketChannel server, Function<Connection, Connection.Handler> handlers) {
    scheduler.call(
        () -> {
          try {
            SelectionKey key = server.register(selector, SelectionKey.OP_ACCEPT);
            Alarm resume = new Alarm(() -> key.interestOps(SelectionKey.OP_ACCEPT));
            key.attach((Runnable) () -> accept(server, key, resume, handlers));
            return true;
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  /** On this loop: serves a link that is connected. */
  public void adopt(Link link, Function<Connection, Connection.Handler> handlers) {
    try {
      if (link.channel().keyFor(selector) != null) {
        // It was here a moment ago, and only a selection drops its cancelled key.
        poll();
      }
      Connection connection = new Connection(this, link, selector, handlers);
      connections.add(connection);
      CONNECTIONS.addAndGet(weight(link));
      scheduler.set(review, REVIEW_NS);
      connection.wake();
    } catch (IOException | RuntimeException e) {
      LOG.log(Level.DEBUG, "a connection ended at its start", e);
      link.close();
      link.discard();
    }
  }

  void forget(Connection connection) {
    if (connections.remove(connection)) {
      CONNECTIONS.addAndGet(-weight(connection.link()));
    }
  }

  static void countEncryption() throws IOException {
    if (CONNECTIONS.get() + MORE_FOR_TLS > MAX_CONNECTIONS) {
      throw new IOException("the heap has no room for another TLS connection");
    }
    CONNECTIONS.addAndGet(MORE_FOR_TLS);
  }

  private static int weight(Link link) {
    return link.isEncrypted() ? 1 + MORE_FOR_TLS : 1;
  }

  private boolean poll() throws IOException {
    readySockets = selector.selectNow(EventLoop::onReady);
    return readySockets > 0 || !mailbox.isEmpty();
  }

  private static void onReady(SelectionKey key) {
    ((Runnable) key.attachment()).run();
  }

  private void accept(
      ServerSocketChannel server,
      SelectionKey key,
      Alarm resume,
      Function<Connection, Connection.Handler> handlers) {
    try {
      for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        if (CONNECTIONS.get() >= MAX_CONNECTIONS) {
          throw new IOException(
              "the heap allows %d, and that many are open. Raise -Xmx".formatted(MAX_CONNECTIONS));
        }
        SocketChannel channel = server.accept();
        if (channel == null) {
          return;
        }
        adopt(channel, handlers);
      }
    } catch (IOException e) {
      if (System.nanoTime() - warnedNs >= WARNING_PAUSE_NS) {
        warnedNs = System.nanoTime();
        LOG.log(Level.WARNING, "new connections have to wait: " + OsErrors.explain(e));
      }
      key.interestOps(0);
      scheduler.set(resume, ACCEPT_PAUSE_NS);
    }
  }

  private void adopt(SocketChannel channel, Function<Connection, Connection.Handler> handlers)
      throws IOException {
    try {
      adopt(new Link(channel, Buffers.NONE), handlers);
    } catch (IOException e) {
      channel.close();
    }
  }

  private void review() {
    List.copyOf(connections).forEach(Connection::review);
    if (!connections.isEmpty()) {
      scheduler.set(review, REVIEW_NS);
    }
  }
}

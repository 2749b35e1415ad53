package dev.haechi.client.internal.tcp;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.client.internal.connect.Wire;
import dev.haechi.fabric.OsErrors;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.ProtocolException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A tcp session's data connections, opened as threads collide. With the control connection they are
 * at most eight.
 */
final class Connections {
  /** Enough for each core to have a lone caller. Beyond that, sharing saves system calls. */
  private static final int SHARED =
      Math.max(2, Math.min(6, Runtime.getRuntime().availableProcessors()));

  /**
   * Requests with this many bytes have one more to themselves, so that short ones need not wait.
   */
  private static final int LONG_BYTES = 512 << 10;

  private static final long RETRY_NS = TimeUnit.SECONDS.toNanos(1);

  private final Settings settings;
  private final Meter meter;
  private final Control control;
  private final long session;
  private final AtomicReferenceArray<@Nullable SharedConnection> open =
      new AtomicReferenceArray<>(SHARED + 1);
  private final ReentrantLock opening = new ReentrantLock();
  private volatile long failedNs = System.nanoTime() - RETRY_NS;
  private volatile boolean ended;

  Connections(Settings settings, Meter meter, Control control, long session) {
    this.settings = settings;
    this.meter = meter;
    this.control = control;
    this.session = session;
  }

  /** An idle connection, else a new one, else one to share. */
  SharedConnection choose(Exchange exchange, long nowNs) {
    if (ended) {
      throw new SessionEnded(exchange.deadlineNs);
    }
    if (exchange.bytes() >= LONG_BYTES) {
      return require(SHARED, exchange.deadlineNs);
    }
    int preferred = (int) (exchange.thread.getId() % SHARED);
    SharedConnection busy = null;
    int vacant = -1;
    for (int place = 0; place < SHARED; place++) {
      SharedConnection connection = working(place);
      if (connection == null) {
        vacant = vacant < 0 ? place : vacant;
      } else if (connection.isIdle()) {
        return connection;
      } else if (busy == null || place == preferred) {
        busy = connection;
      }
    }
    if (busy == null) {
      return require(vacant, exchange.deadlineNs);
    }
    if (vacant < 0 || nowNs - failedNs < RETRY_NS || !opening.tryLock()) {
      return busy;
    }
    try {
      return connect(vacant, nowNs + (exchange.deadlineNs - nowNs) / 2);
    } catch (HaechiException | SessionEnded e) {
      failedNs = System.nanoTime();
      return busy;
    } finally {
      opening.unlock();
    }
  }

  /** For the background thread. */
  void tend() {
    for (int place = 0; place < open.length(); place++) {
      SharedConnection connection = working(place);
      if (connection != null) {
        connection.tend(System.nanoTime());
      }
    }
  }

  /** Closes each connection once its calls are over. Returns whether all are. */
  boolean end() {
    ended = true;
    boolean quiet = true;
    for (int place = 0; place < open.length(); place++) {
      SharedConnection connection = open.get(place);
      if (connection != null && control.isDeserted()) {
        connection.fail(new SocketTimeoutException("it stayed silent"));
      }
      quiet &= connection == null || connection.retire();
    }
    return quiet;
  }

  private @Nullable SharedConnection working(int place) {
    SharedConnection connection = open.get(place);
    return connection != null && connection.failure() == null ? connection : null;
  }

  private SharedConnection require(int place, long deadlineNs) {
    SharedConnection connection = working(place);
    if (connection != null) {
      return connection;
    }
    try {
      if (!opening.tryLock(deadlineNs - System.nanoTime(), TimeUnit.NANOSECONDS)) {
        throw Failures.silent(settings, false);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failures.interrupted(false);
    }
    try {
      return connect(place, deadlineNs);
    } catch (HaechiException e) {
      if (deadlineNs - System.nanoTime() <= 0
          || Thread.currentThread().isInterrupted()
          || OsErrors.lackingResource(e).isPresent()) {
        // That is this call's own trouble, and says nothing about the session.
        throw e;
      }
      control.desert();
      throw new SessionEnded(deadlineNs);
    } finally {
      opening.unlock();
    }
  }

  private SharedConnection connect(int place, long deadlineNs) {
    SharedConnection connection = working(place);
    if (connection != null) {
      return connection;
    }
    if (ended || control.isLost()) {
      throw new SessionEnded(deadlineNs);
    }
    long untilNs = control.patience(deadlineNs);
    Greeting greeting = control.greeting().again(untilNs);
    Wire wire = greeting.wire();
    try {
      Greeting.expect(Message.Done.class, wire.call(new Message.Join(session), untilNs));
    } catch (IOException | ProtocolException | HaechiException e) {
      wire.close();
      throw Greeting.explain(e, settings);
    }
    connection = new SharedConnection(wire, greeting.version(), settings, meter);
    open.set(place, connection);
    if (ended) {
      connection.retire();
    }
    return connection;
  }
}

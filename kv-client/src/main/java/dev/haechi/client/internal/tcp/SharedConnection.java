package dev.haechi.client.internal.tcp;

import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.Heartbeat;
import dev.haechi.client.internal.connect.Wire;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.fabric.tcp.VerbChain;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.qos.engine.QosEngine;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A data connection that any number of threads use at once, with no thread of its own. Whoever
 * comes first writes for all that wait. One of those that wait reads for all, wakes each whose
 * reply has come, and hands the job on when its own has. A lone caller thus does all of it itself.
 *
 * <p>A deadline ends only its own exchange. The connection ends when it fails or stays silent.
 */
final class SharedConnection {
  private static final int MAX_REPLY_BYTES = 2 * Integer.BYTES + VerbChain.MAX_REPLY_BYTES;
  private static final int SEND_AT_BYTES = 32 << 10;
  private static final int KEPT_BUFFER_BYTES = (1 << 20) + Link.IO_BYTES;

  /** A writer has its own call to get back to. */
  private static final int MAX_WRITES_IN_A_ROW = 8;

  /** Threads that were just woken will bring more requests. So many wait for them, for so long. */
  private static final int MAX_HELD_BACK = 32;

  private static final long HOLD_BACK_NS = 500_000;

  /** After this long unused, it is checked for a hang-up before a write is risked on it. */
  private static final long UNWATCHED_NS = 100_000_000;

  /** A caller has waited for this long in silence before the node is asked for a sign of life. */
  private static final long PING_BUSY_NS = 250_000_000;

  // Where threads outnumber cores, one that polls takes the core from one that has work.
  private static final int MAX_SPINNERS = Runtime.getRuntime().availableProcessors() / 2;
  private static final AtomicInteger WAITERS_IN_PROCESS = new AtomicInteger();

  private final Settings settings;
  private final Wire wire;
  private final Link link;
  private final ReentrantLock lock = new ReentrantLock();
  private final InFlight inFlight;
  private final ArrayDeque<Exchange> unposted = new ArrayDeque<>();
  // For the thread that reads.
  private final List<Thread> toWake = new ArrayList<>();
  private @Nullable Exchange newest;
  private boolean reading;
  private boolean writing;
  private boolean pingDue;
  private boolean retired;
  private int woken;
  private long pingedNs;
  private long repliedNs;
  private long roundTripNs;
  private volatile long heardNs = System.nanoTime();
  private volatile int users;
  private volatile boolean backedUp;
  private volatile @Nullable Exception failure;

  SharedConnection(Wire wire, int version, Settings settings, Meter meter) {
    this.settings = settings;
    this.wire = wire;
    this.link = wire.link;
    this.inFlight = new InFlight(settings, meter, version);
    this.repliedNs = heardNs;
  }

  boolean isIdle() {
    return users == 0;
  }

  /** Why it ended; null while it has not. */
  @Nullable Exception failure() {
    return failure;
  }

  /** How long the latest reply had waited for its token. */
  long tokenWaitNs() {
    return inFlight.tokenWaitNs();
  }

  /**
   * Returns once all calls are answered, or on the deadline, an interrupt or a failure. From then
   * on nobody touches the exchange.
   */
  void run(Exchange exchange, long startNs) {
    if (users == 0 && startNs - heardNs > UNWATCHED_NS) {
      look();
    }
    Runnable meanwhile = exchange.meanwhile;
    if (meanwhile != null) {
      sendAndStepAway(exchange, meanwhile, startNs);
    }
    boolean spins = WAITERS_IN_PROCESS.incrementAndGet() <= MAX_SPINNERS;
    long holdNs = meanwhile == null ? enter(exchange) : -1;
    try {
      long leftNs;
      while (exchange.unanswered > 0
          && failure == null
          && (leftNs = exchange.deadlineNs - System.nanoTime()) > 0
          && !exchange.thread.isInterrupted()) {
        if (exchange.reads) {
          write(true);
          wire.receiveSome(spins && !backedUp, backedUp, leftNs);
          deliver(exchange);
        } else if (holdNs > 0) {
          LockSupport.parkNanos(this, Math.min(holdNs, leftNs));
          holdNs = exchange.posted == 0 ? 0 : -1;
        } else if (holdNs == 0) {
          write(false);
          holdNs = -1;
        } else {
          LockSupport.parkNanos(this, leftNs);
        }
      }
    } catch (IOException | RuntimeException e) {
      fail(e);
    } catch (Error e) {
      // Half of a frame may have been written or read.
      fail(new IOException(e));
      throw e;
    } finally {
      WAITERS_IN_PROCESS.decrementAndGet();
      leave(exchange, startNs);
    }
  }

  /** For the background thread: finds out whether the connection is dead before a call does. */
  void tend(long nowNs) {
    look();
    boolean idle = users == 0;
    long patienceNs = Math.max(Heartbeat.PATIENCE_NS, idle ? 0 : settings.timeout().toNanos());
    boolean silent;
    lock.lock();
    try {
      boolean pinged = pingedNs != 0 && pingedNs - heardNs > 0;
      silent = pinged && nowNs - pingedNs > patienceNs;
      if (!pinged && nowNs - heardNs > (idle ? Heartbeat.IDLE_NS : PING_BUSY_NS)) {
        pingedNs = nowNs;
        pingDue = true;
      }
    } finally {
      lock.unlock();
    }
    if (silent) {
      fail(new SocketTimeoutException("the connection stayed silent"));
    } else {
      write(false);
    }
  }

  /** Closes it as soon as nobody uses it. Returns whether that is now. */
  boolean retire() {
    lock.lock();
    try {
      retired = true;
      if (users == 0) {
        fail(new ClosedChannelException());
      }
      return users == 0;
    } finally {
      lock.unlock();
    }
  }

  /** Enters without a place among those that wait, so that no other thread depends on this one. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  private void sendAndStepAway(Exchange exchange, Runnable meanwhile, long startNs) {
    lock.lock();
    try {
      users++;
      exchange.woken = false;
      exchange.reads = false;
      exchange.away = true;
      unposted.add(exchange);
    } finally {
      lock.unlock();
    }
    try {
      write(false);
      meanwhile.run();
    } catch (RuntimeException | Error e) {
      comeBack(exchange, startNs);
      leave(exchange, startNs);
      throw e;
    }
    comeBack(exchange, startNs);
  }

  private void comeBack(Exchange exchange, long startNs) {
    // Another node may have used up the timeout, while this one's replies lay unread.
    long nowNs = System.nanoTime();
    boolean late = nowNs - startNs > (exchange.deadlineNs - startNs) / 2;
    if (late) {
      look();
    }
    lock.lock();
    try {
      exchange.away = false;
      if (late && exchange.renews && (backedUp || heardNs - startNs > 0)) {
        exchange.deadlineNs = nowNs + settings.timeout().toNanos();
      }
      if (exchange.unanswered > 0) {
        enlist(exchange);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Returns how long to leave the writing to others: 0 for not at all, -1 for good. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  private long enter(Exchange exchange) {
    lock.lock();
    try {
      users++;
      exchange.woken = false;
      enlist(exchange);
      unposted.add(exchange);
      if (woken == 0 || unposted.size() % MAX_HELD_BACK == 0) {
        return 0;
      }
      // The last of the woken threads writes. One that waits makes sure of it.
      return unposted.size() == 1 ? HOLD_BACK_NS : -1;
    } finally {
      lock.unlock();
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  private void leave(Exchange exchange, long startNs) {
    Thread successor;
    boolean writes;
    long endNs = System.nanoTime();
    lock.lock();
    try {
      users--;
      if (exchange.unanswered > 0) {
        unlist(exchange);
        unposted.remove(exchange);
        inFlight.forget(exchange);
      } else {
        repliedNs = heardNs;
        roundTripNs = repliedNs - startNs;
      }
      inFlight.noteCall(endNs - startNs);
      woken -= exchange.woken ? 1 : 0;
      successor = exchange.reads ? handOver() : null;
      writes = woken == 0 && !unposted.isEmpty();
      if (retired && users == 0) {
        fail(new ClosedChannelException());
      }
    } finally {
      lock.unlock();
    }
    LockSupport.unpark(successor);
    if (writes) {
      write(false);
    }
  }

  /** Gives the reading to the newest that waits, whose reply is likely to come last. */
  private @Nullable Thread handOver() {
    reading = newest != null;
    if (newest == null) {
      return null;
    }
    newest.reads = true;
    return newest.thread;
  }

  private void enlist(Exchange exchange) {
    exchange.reads = !reading;
    reading = true;
    exchange.earlier = newest;
    if (newest != null) {
      newest.later = exchange;
    }
    newest = exchange;
  }

  private void unlist(Exchange exchange) {
    if (exchange.earlier != null) {
      exchange.earlier.later = exchange.later;
    }
    if (exchange.later != null) {
      exchange.later.earlier = exchange.earlier;
    } else {
      newest = exchange.earlier;
    }
    exchange.earlier = null;
    exchange.later = null;
  }

  /** Sends what waits to be sent, unless another thread is doing so. */
  private void write(boolean byReader) {
    lock.lock();
    if (writing || failure != null) {
      lock.unlock();
      return;
    }
    writing = true;
    boolean rest = false;
    try {
      for (int writes = 0; !rest && post(); writes++) {
        lock.unlock();
        try {
          rest = writes == MAX_WRITES_IN_A_ROW || !link.drain();
        } finally {
          lock.lock();
        }
      }
      link.shrinkOutput(KEPT_BUFFER_BYTES);
    } catch (IOException | RuntimeException e) {
      fail(e);
    } finally {
      backedUp = rest;
      writing = false;
      lock.unlock();
    }
    if (rest && !byReader) {
      // The reader goes on once the socket takes more.
      wire.wake();
    }
  }

  /** Moves requests into the output, oldest first. Returns whether there is anything to send. */
  private boolean post() {
    if (pingDue && inFlight.hasRoom()) {
      pingDue = false;
      inFlight.postPing(link);
    }
    long nowNs = unposted.isEmpty() ? 0 : System.nanoTime();
    Exchange next;
    while ((next = unposted.peek()) != null
        && link.unsentBytes() < SEND_AT_BYTES
        && inFlight.hasRoom()) {
      int index = next.posted++;
      if (!next.calls[index].done) {
        boolean eager =
            users > 1
                || next.count > 1
                || QosEngine.cameStraightBack(nowNs - repliedNs, roundTripNs);
        inFlight.post(link, next, index, next.renews && index > 0, eager, nowNs);
      }
      while (next.posted < next.count && next.calls[next.posted].done) {
        next.posted++;
      }
      if (next.posted == next.count) {
        unposted.remove();
      }
    }
    return link.unsentBytes() > 0;
  }

  /** Reads what has come, if nobody else does, and does not wait. */
  private void look() {
    lock.lock();
    try {
      if (reading || failure != null) {
        return;
      }
      reading = true;
    } finally {
      lock.unlock();
    }
    try {
      while (link.fill()) {
        deliver(null);
      }
    } catch (IOException | RuntimeException e) {
      fail(e);
    } finally {
      lock.lock();
      try {
        LockSupport.unpark(handOver());
      } finally {
        lock.unlock();
      }
    }
  }

  /** Gives the replies that have come to their calls, and wakes those whose exchange is over. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  private void deliver(@Nullable Exchange own) {
    if (!link.in().hasRemaining()) {
      return;
    }
    long nowNs = System.nanoTime();
    lock.lock();
    try {
      int length;
      while ((length = link.nextFrame(MAX_REPLY_BYTES)) >= 0) {
        heardNs = nowNs;
        Exchange answered = inFlight.accept(link.in(), length, nowNs);
        if (answered != null && --answered.unanswered == 0 && !answered.away) {
          unlist(answered);
          if (answered != own) {
            answered.woken = true;
            woken++;
            toWake.add(answered.thread);
          }
        }
      }
      if (length == Link.OVERSIZED) {
        throw new ProtocolException("a reply is longer than " + MAX_REPLY_BYTES + " bytes");
      }
    } finally {
      lock.unlock();
      for (int i = 0; i < toWake.size(); i++) {
        LockSupport.unpark(toWake.get(i));
      }
      toWake.clear();
    }
    link.shrinkInput(KEPT_BUFFER_BYTES);
  }

  void fail(Exception cause) {
    lock.lock();
    try {
      if (failure == null) {
        failure = cause;
        for (Exchange waiting = newest; waiting != null; waiting = waiting.earlier) {
          LockSupport.unpark(waiting.thread);
        }
        wire.close();
      }
    } finally {
      lock.unlock();
    }
  }
}

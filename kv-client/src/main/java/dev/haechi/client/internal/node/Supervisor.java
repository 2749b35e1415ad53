package dev.haechi.client.internal.node;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Heartbeat;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A client's background thread for one node. It serves the control connection and the QoS engine,
 * and when the node is lost it connects again and puts a new session in the old one's place.
 */
final class Supervisor {
  private static final System.Logger LOG = System.getLogger(Supervisor.class.getName());
  private static final long STEP_NS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final int RELEASE_STEPS = 200;
  private static final long FIRST_RETRY_NS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long LONGEST_RETRY_NS = TimeUnit.MILLISECONDS.toNanos(250);
  private static final long GOODBYE_NS = TimeUnit.MILLISECONDS.toNanos(500);

  private final Settings settings;
  private final Meter meter;
  private final BooleanSupplier replaceable;
  private final Thread thread = new Thread(this::run, "haechi-client");
  private volatile ClientSession latest;
  private volatile @Nullable ClientSession usable;
  private volatile @Nullable HaechiException lastFailure;
  private volatile boolean closed;

  Supervisor(Settings settings, Meter meter, BooleanSupplier replaceable) {
    this.replaceable = replaceable;
    this.settings = settings;
    this.meter = meter;
    latest = Attachment.establish(settings, meter);
    usable = latest;
    thread.setDaemon(true);
    thread.start();
  }

  /** The session to run operations on, or null while there is none. */
  @Nullable ClientSession usable() {
    return usable;
  }

  ClientSession latest() {
    return latest;
  }

  /** Throws if no session is to be expected: the client is closed, or the node turned it away. */
  void requireHope() {
    if (closed) {
      throw Failures.closed();
    }
    if (lastFailure instanceof AccessDeniedException denied) {
      throw Failures.notConnected(settings, denied);
    }
  }

  /** Whether the last attempt to connect failed, or the node was given up as silent. */
  boolean hasFailed() {
    return lastFailure != null || latest.control().isDeserted();
  }

  /** What to tell a caller that got no session in time. */
  HaechiException lostNode() {
    return Failures.notConnected(settings, lastFailure);
  }

  void close() {
    closed = true;
    usable = null;
    latest.control().wake();
    LockSupport.unpark(thread);
    boolean interrupted = Thread.interrupted();
    try {
      thread.join(settings.timeout().toMillis() + TimeUnit.NANOSECONDS.toMillis(2 * GOODBYE_NS));
    } catch (InterruptedException e) {
      interrupted = true;
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private void run() {
    ClientSession session = latest;
    while (true) {
      Heartbeat heartbeat =
          new Heartbeat(settings, session.control(), session.transport() == Transport.TCP);
      while (!closed && !session.control().isLost()) {
        serve(session, heartbeat);
      }
      ClientSession next = closed ? null : reconnect(session);
      retire(session);
      if (next == null) {
        usable = null;
        return;
      }
      session = next;
    }
  }

  private void serve(ClientSession session, Heartbeat heartbeat) {
    try {
      session.control().setReplaceable(replaceable.getAsBoolean());
      pump(session, Math.min(session.poll(), heartbeat.poll(System.nanoTime())));
    } catch (RuntimeException | InternalError e) {
      // Without this thread the client would never connect again.
      LOG.log(Level.WARNING, "giving up a session with the node at " + settings.address(), e);
      session.control().abandon();
    }
  }

  private void pump(ClientSession session, long waitNs) {
    try {
      session.control().pump(waitNs, message -> onPush(session, message));
    } catch (IOException | ProtocolException e) {
      LOG.log(Level.DEBUG, "the control connection ended", e);
      session.control().abandon();
    }
  }

  private void onPush(ClientSession session, Message message) {
    if (message instanceof Message.Refused refused) {
      // A node also says this when it wants a new session, so only trying shows whether it is lost.
      if (refused.reason() != Refusal.UNAVAILABLE) {
        lastFailure = Failures.refused(refused.reason(), refused.text());
      }
      session.stop();
      session.control().abandon();
    } else {
      session.onPush(message);
    }
  }

  /** The next session, or null if the client was closed first. The old one serves on if it can. */
  private @Nullable ClientSession reconnect(ClientSession old) {
    old.control().close();
    LOG.log(Level.INFO, "lost the node at {0}; connecting again", settings.address());
    boolean retired = false;
    long retryNs = FIRST_RETRY_NS;
    while (!closed) {
      if (!old.outlivesControl()) {
        usable = null;
        retired = retired || release(old);
      }
      try {
        ClientSession next = Attachment.establish(settings, meter);
        latest = next;
        lastFailure = null;
        usable = closed ? null : next;
        meter.countReconnect();
        LOG.log(Level.INFO, "connected to the node at {0} again", settings.address());
        return next;
      } catch (HaechiException e) {
        lastFailure = e;
        if (e instanceof AccessDeniedException) {
          old.stop();
        }
      }
      long untilNs = System.nanoTime() + retryNs;
      for (long leftNs = retryNs; leftNs > 0 && !closed; leftNs = untilNs - System.nanoTime()) {
        LockSupport.parkNanos(
            retired ? leftNs : Math.min(Math.min(old.poll(), leftNs), 5 * STEP_NS));
      }
      retryNs = Math.min(2 * retryNs, LONGEST_RETRY_NS);
    }
    return null;
  }

  private static boolean release(ClientSession session) {
    // A node that waits for the lease lets no new session in, and a write takes only a moment.
    for (int step = 0; step < RELEASE_STEPS; step++) {
      if (session.stop()) {
        session.close();
        return true;
      }
      LockSupport.parkNanos(STEP_NS);
    }
    return false;
  }

  /** Lets a session's operations finish, and gives back what it holds. */
  private void retire(ClientSession session) {
    Control control = session.control();
    ClientSession serving = closed ? session : latest;
    long deadlineNs = System.nanoTime() + settings.timeout().toNanos();
    while (!session.stop() && System.nanoTime() - deadlineNs < 0) {
      serving.poll();
      step(serving);
    }
    boolean quiet = session.stop();
    if (quiet && !control.isLost()) {
      sayGoodbye(session);
    }
    control.close();
    // A write that is stuck may still wake up, so its lease must stay until this process lets go.
    if (quiet) {
      session.close();
    }
  }

  private void sayGoodbye(ClientSession session) {
    Control control = session.control();
    long deadlineNs = System.nanoTime() + GOODBYE_NS;
    while (control.awaitsAnswers() && System.nanoTime() - deadlineNs < 0) {
      step(session);
    }
    if (session.giveBack()) {
      CompletableFuture<Message> answer = control.request(new Message.Goodbye());
      while (!answer.isDone() && System.nanoTime() - deadlineNs < 0) {
        step(session);
      }
    }
  }

  private void step(ClientSession session) {
    if (session.control().isLost()) {
      LockSupport.parkNanos(STEP_NS);
    } else {
      pump(session, STEP_NS);
    }
  }
}

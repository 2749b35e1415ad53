package dev.haechi.client.internal.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Operation;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.call.ShardMovedException;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.direct.DirectSession;
import dev.haechi.client.internal.tcp.TcpSession;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One node. An operation that meets the end of a session, with no effect, runs again on the next.
 */
public final class NodeBackend implements Backend {
  private static final long RECHECK_NS = TimeUnit.MILLISECONDS.toNanos(2);
  private static final int WARMED_TOGETHER = 32;

  private final Settings settings;
  private final Supervisor supervisor;
  private final boolean waitsForNode;

  private NodeBackend(Settings settings, Supervisor supervisor, boolean waitsForNode) {
    this.settings = settings;
    this.supervisor = supervisor;
    this.waitsForNode = waitsForNode;
  }

  /**
   * Connects.
   *
   * @param waitsForNode whether an operation waits for a lost node to come back, or fails at once
   */
  public static NodeBackend connect(Settings settings, Meter meter, boolean waitsForNode) {
    return new NodeBackend(settings, new Supervisor(settings, meter), waitsForNode);
  }

  /** What the node said when the latest session began. */
  public Message.Welcome welcome() {
    return supervisor.latest().welcome();
  }

  /** The single verbs of a tcp session. */
  public Verbs tcpVerbs() {
    return ((TcpSession) session(Caller.NOT_STARTED)).verbs();
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    for (long deadlineNs = Caller.NOT_STARTED; ; ) {
      try {
        return session(deadlineNs).get(key, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer) {
    for (long deadlineNs = Caller.NOT_STARTED; ; ) {
      try {
        return session(deadlineNs).get(key, buffer, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public void getAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths) {
    DirectSession mapped = mapped();
    if (mapped == null) {
      Backend.super.getAll(keys, buffers, lengths);
      return;
    }
    for (int first = 0; first < keys.length; first += WARMED_TOGETHER) {
      int count = Math.min(WARMED_TOGETHER, keys.length - first);
      int read = mapped.getAll(keys, buffers, lengths, first, count);
      for (int i = first + read; i < first + count; i++) {
        lengths[i] = get(keys[i], buffers[i]);
      }
    }
  }

  @Override
  public boolean write(
      Operation operation, byte[] key, byte @Nullable [] expected, byte[] value, long ttlMs) {
    for (long deadlineNs = Caller.NOT_STARTED; ; ) {
      try {
        return session(deadlineNs).write(operation, key, expected, value, ttlMs, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public void execute(Call[] calls, int count) {
    try {
      DirectSession mapped = mapped();
      if (mapped == null) {
        executeTogether(calls, count);
        return;
      }
      if (count > 1) {
        mapped.warm(calls, count);
      }
      for (int i = 0; i < count; i++) {
        executeAlone(calls[i]);
      }
    } catch (HaechiException e) {
      for (int i = 0; i < count; i++) {
        if (!calls[i].done) {
          calls[i].fail(e);
        }
      }
    }
  }

  @Override
  public KeyPage keys(long cursor) {
    for (long deadlineNs = Caller.NOT_STARTED; ; ) {
      try {
        return session(deadlineNs).keys(cursor, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public String transports() {
    return supervisor.latest().session().transport().label();
  }

  @Override
  public void close() {
    supervisor.close();
  }

  private @Nullable DirectSession mapped() {
    return supervisor.usable() instanceof DirectSession direct
            && direct.transport() == Transport.SHM
        ? direct
        : null;
  }

  private void executeTogether(Call[] calls, int count) {
    for (long deadlineNs = Caller.NOT_STARTED; ; ) {
      try {
        session(deadlineNs).execute(calls, count, deadlineNs);
        return;
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  /** Throws a failure that the rest of the batch would only meet too, each after its own wait. */
  private void executeAlone(Call call) {
    if (call.done) {
      return;
    }
    ByteBuffer buffer = call.buffer;
    try {
      if (call.operation != Operation.GET) {
        call.succeed(write(call.operation, call.key, call.expected, call.value, 0) ? 1 : 0);
      } else if (buffer != null) {
        call.succeed(get(call.key, buffer));
      } else {
        byte[] copy = get(call.key);
        call.copy = copy;
        call.succeed(copy == null ? -1 : copy.length);
      }
    } catch (ShardMovedException | InvalidRequestException | StoreFullException e) {
      call.fail(e);
    }
  }

  private ClientSession session(long deadlineNs) {
    ClientSession session = supervisor.usable();
    if (session == null) {
      throw new SessionEnded(
          deadlineNs != Caller.NOT_STARTED
              ? deadlineNs
              : System.nanoTime() + settings.timeout().toNanos());
    }
    return session;
  }

  /** Waits a moment for the next session, and returns the deadline to go on with. */
  private long linger(long deadlineNs) {
    supervisor.requireHope();
    if (Thread.currentThread().isInterrupted()) {
      throw Failures.interrupted(false);
    }
    if (System.nanoTime() - deadlineNs >= 0 || (!waitsForNode && supervisor.hasFailed())) {
      throw supervisor.lostNode();
    }
    LockSupport.parkNanos(RECHECK_NS);
    return deadlineNs;
  }
}

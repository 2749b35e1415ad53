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
import dev.haechi.client.internal.call.Scans;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.call.ShardMovedException;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.client.internal.direct.DirectSession;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.ScanReply;
import dev.haechi.protocol.control.ScanRequest;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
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

  /** Connects to a node on its own. An operation waits for it to come back when it is lost. */
  public static NodeBackend connect(Settings settings, Meter meter) {
    return new NodeBackend(settings, new Supervisor(settings, meter, () -> false), true);
  }

  /**
   * Connects to a member of a cluster. An operation fails at once when it is lost.
   *
   * @param replaceable whether another member would then take over
   */
  public static NodeBackend connectToMember(
      Settings settings, Meter meter, BooleanSupplier replaceable) {
    return new NodeBackend(settings, new Supervisor(settings, meter, replaceable), false);
  }

  public boolean hasSession() {
    return supervisor.usable() != null;
  }

  /** Throws unless the node serves a shard now. With copies, its memory does not show that. */
  public void requireServed(int shard, long givenNs) {
    long deadlineNs = settings.deadlineNs(givenNs);
    while (true) {
      try {
        Message answer = session(deadlineNs).control().call(LeasedSession.ASK, deadlineNs);
        byte[] lease = Greeting.expect(Message.Chunk.class, answer).bytes();
        if (!ReadLease.serves(lease, shard)) {
          throw new ShardMovedException(settings.address());
        }
        return;
      } catch (SessionEnded e) {
        linger(deadlineNs);
      }
    }
  }

  /** What the node said when the latest session began. */
  public Message.Welcome welcome() {
    return supervisor.latest().control().greeting().welcome();
  }

  @Override
  public byte @Nullable [] get(byte[] key, long givenNs) {
    for (long deadlineNs = givenNs; ; ) {
      try {
        return session(deadlineNs).get(key, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long givenNs) {
    for (long deadlineNs = givenNs; ; ) {
      try {
        return session(deadlineNs).get(key, buffer, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public boolean tryGetAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths) {
    DirectSession mapped = mapped();
    if (mapped == null || supervisor.latest() instanceof LeasedSession) {
      return false;
    }
    for (int first = 0; first < keys.length; first += WARMED_TOGETHER) {
      int count = Math.min(WARMED_TOGETHER, keys.length - first);
      int read = mapped.getAll(keys, buffers, lengths, first, count);
      for (int i = first + read; i < first + count; i++) {
        lengths[i] = get(keys[i], buffers[i], Caller.NOT_STARTED);
      }
    }
    return true;
  }

  @Override
  public long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend,
      long givenNs) {
    for (long deadlineNs = givenNs; ; ) {
      try {
        return session(deadlineNs).run(operation, key, expected, value, ttlMs, addend, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    execute(calls, count, deadlineNs, null);
  }

  /** The same, and may run {@code meanwhile} each time that it has sent requests to the node. */
  public void execute(Call[] calls, int count, long deadlineNs, @Nullable Runnable meanwhile) {
    try {
      DirectSession mapped = mapped();
      if (mapped == null
          || (supervisor.latest() instanceof RelayedSession
              && !RelayedSession.areGets(calls, count))) {
        executeTogether(calls, count, deadlineNs, meanwhile);
        return;
      }
      if (count > 1) {
        mapped.warm(calls, count);
      }
      for (int i = 0; i < count; i++) {
        executeAlone(calls[i], deadlineNs);
      }
    } catch (HaechiException e) {
      Call.failRest(calls, count, e);
    }
  }

  @Override
  public KeyPage keys(long cursor, long givenNs) {
    for (long deadlineNs = givenNs; ; ) {
      try {
        return session(deadlineNs).keys(cursor, deadlineNs);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public ScanReply scan(ScanRequest request, long deadlineNs) {
    ScanReply reply = scan(request, deadlineNs, null);
    if (reply.shards() != request.shards()) {
      throw new ShardMovedException(settings.address());
    }
    return reply;
  }

  /** The next keys of those shards that this node serves. See {@link #execute} for the rest. */
  public ScanReply scan(ScanRequest request, long givenNs, @Nullable Runnable meanwhile) {
    Call call = Scans.call(request);
    for (long deadlineNs = givenNs; ; ) {
      try {
        ClientSession session = session(deadlineNs);
        // A session that writes by itself is in a keyspace without order.
        if (!(session instanceof DirectSession)) {
          execute(session, new Call[] {call}, 1, deadlineNs, meanwhile);
        }
        return Scans.reply(call, settings);
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  @Override
  public String transports() {
    return supervisor.latest().transport().label();
  }

  @Override
  public void close() {
    supervisor.close();
  }

  private static void execute(
      ClientSession session,
      Call[] calls,
      int count,
      long deadlineNs,
      @Nullable Runnable meanwhile) {
    if (meanwhile == null) {
      session.execute(calls, count, deadlineNs);
    } else {
      session.execute(calls, count, deadlineNs, meanwhile);
    }
  }

  private @Nullable DirectSession mapped() {
    ClientSession session = supervisor.usable();
    return (session instanceof RelayedSession relayed ? relayed.reads : session)
                instanceof DirectSession direct
            && direct.transport() == Transport.SHM
        ? direct
        : null;
  }

  private void executeTogether(
      Call[] calls, int count, long givenNs, @Nullable Runnable meanwhile) {
    for (long deadlineNs = givenNs; ; ) {
      try {
        execute(session(deadlineNs), calls, count, deadlineNs, meanwhile);
        return;
      } catch (SessionEnded e) {
        deadlineNs = linger(e.deadlineNs);
      }
    }
  }

  /** Throws a failure that the rest of the batch would only meet too, each after its own wait. */
  private void executeAlone(Call call, long deadlineNs) {
    if (call.done) {
      return;
    }
    ByteBuffer buffer = call.buffer;
    try {
      if (call.operation != Operation.GET) {
        call.succeed(
            run(
                call.operation,
                call.key,
                call.expected,
                call.value,
                call.ttlMs,
                call.addend,
                deadlineNs));
      } else if (buffer != null) {
        call.succeed(get(call.key, buffer, deadlineNs));
      } else {
        byte[] copy = get(call.key, deadlineNs);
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
      throw new SessionEnded(settings.deadlineNs(deadlineNs));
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

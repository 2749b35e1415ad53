package dev.haechi.client.internal.tcp;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Operation;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.client.internal.connect.Wire;
import dev.haechi.client.internal.direct.DirectSession;
import dev.haechi.client.internal.direct.LanePool;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.tcp.TcpVerbs;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Request;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.store.Directory;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.StoreView;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A session whose operations the node runs, each in one round trip. A thread sends and receives on
 * a connection that it has to itself meanwhile, so no hand-over between threads adds to the
 * latency.
 */
public final class TcpSession implements ClientSession {
  private static final int LANES = 64;
  private static final int ANY_LENGTH = Integer.MAX_VALUE;
  private static final int MAX_UNSENT_BYTES = 256 << 10;
  private static final int EARLY_SEND_BYTES = 32 << 10;

  private final Settings settings;
  private final Control control;
  private final long session;
  private final Geometry geometry;
  private final LanePool<TcpLane> lanes = new LanePool<>(LANES, (number, caller) -> join(caller));
  private final ThreadLocal<Caller> callers;
  private final Map<Integer, Integer> regionBytes = new ConcurrentHashMap<>();
  private volatile @Nullable StoreView store;

  public TcpSession(
      Settings settings, Meter meter, Control control, long seed, Message.Attached attached) {
    this.settings = settings;
    this.control = control;
    this.session = attached.session();
    this.geometry = Geometry.of(seed, attached.dimensions());
    this.callers = ThreadLocal.withInitial(() -> new Caller(settings, meter, 0));
  }

  @Override
  public byte @Nullable [] get(byte[] key, long deadlineNs) {
    Caller caller = callers.get();
    TcpLane lane = begin(caller, deadlineNs);
    try {
      lane.post(caller, Request.GET, ANY_LENGTH, key, null, Call.NO_VALUE, 0, false);
      return lane.awaitReply(caller, ANY_LENGTH) == Request.DONE ? lane.takeBody() : null;
    } catch (IOException | ProtocolException e) {
      throw broken(e, lane, caller, false);
    } finally {
      end(lane, caller);
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long deadlineNs) {
    Caller caller = callers.get();
    TcpLane lane = begin(caller, deadlineNs);
    try {
      lane.post(caller, Request.GET, buffer.remaining(), key, null, Call.NO_VALUE, 0, false);
      return lane.awaitReply(caller, buffer.remaining()) == Request.DONE
          ? lane.takeBody(buffer)
          : -1;
    } catch (IOException | ProtocolException e) {
      throw broken(e, lane, caller, false);
    } finally {
      end(lane, caller);
    }
  }

  @Override
  public boolean write(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long deadlineNs) {
    Caller caller = callers.get();
    TcpLane lane = begin(caller, deadlineNs);
    try {
      lane.post(caller, operation.requestKind, ttlMs, key, expected, value, value.length, false);
      return lane.awaitReply(caller, 0) == Request.DONE;
    } catch (IOException | ProtocolException e) {
      throw broken(e, lane, caller, true);
    } finally {
      end(lane, caller);
    }
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    Caller caller = callers.get();
    caller.renew(deadlineNs);
    TcpLane lane = lanes.acquire(caller);
    int posted = 0;
    int answered = 0;
    try {
      while (answered < count) {
        while (posted < count
            && (posted == answered || lane.wire.link.unsentBytes() < MAX_UNSENT_BYTES)) {
          post(lane, caller, calls[posted++]);
        }
        settle(lane, caller, calls[answered]);
        answered++;
      }
    } catch (IOException | ProtocolException e) {
      RuntimeException failure = broken(e, lane, caller, false);
      for (int i = answered; i < posted; i++) {
        if (!calls[i].done && calls[i].operation != Operation.GET) {
          calls[i].fail(inDoubt(e));
        }
      }
      throw failure;
    } finally {
      lane.rest(caller);
      lanes.release(caller.lane);
    }
  }

  @Override
  public KeyPage keys(long cursor, long deadlineNs) {
    Caller caller = callers.get();
    caller.renew(deadlineNs);
    Verbs verbs = verbs();
    StoreView known = store;
    if (known == null) {
      known =
          new StoreView(
              geometry, new Directory(verbs), false, false, System::currentTimeMillis, () -> 0, 0);
      store = known;
    }
    return DirectSession.scan(new KeyScanner(verbs, known), cursor, caller);
  }

  /** The single verbs, on this session's keyspace. Each costs tokens as an operation does. */
  public Verbs verbs() {
    return new TcpVerbs(this::runChain, this::regionBytes);
  }

  @Override
  public Transport transport() {
    return Transport.TCP;
  }

  @Override
  public Control control() {
    return control;
  }

  @Override
  public void onPush(Message message) {}

  @Override
  public long poll() {
    return Long.MAX_VALUE;
  }

  @Override
  public boolean outlivesControl() {
    return false;
  }

  @Override
  public boolean stop() {
    return lanes.end();
  }

  @Override
  public boolean giveBack() {
    return true;
  }

  @Override
  public void close() {
    lanes.forEachIdle(lane -> lane.wire.close());
  }

  private TcpLane begin(Caller caller, long deadlineNs) {
    caller.begin(deadlineNs);
    return lanes.acquire(caller);
  }

  private void end(TcpLane lane, Caller caller) {
    lane.rest(caller);
    lanes.release(caller.lane);
    caller.end();
  }

  private static void post(TcpLane lane, Caller caller, Call call) throws IOException {
    if (!call.done) {
      caller.tally.add(Meter.Tally.OPERATIONS, 1);
      long argument = call.operation == Operation.GET ? room(call) : 0;
      int kind = call.operation.requestKind;
      lane.post(
          caller, kind, argument, call.key, call.expected, call.value, call.value.length, true);
      // The node can start on these while the rest are written.
      if (lane.wire.link.unsentBytes() >= EARLY_SEND_BYTES) {
        lane.wire.link.drain();
      }
    }
  }

  private static void settle(TcpLane lane, Caller caller, Call call) throws IOException {
    if (call.done) {
      return;
    }
    ByteBuffer buffer = call.buffer;
    try {
      boolean done =
          lane.awaitReply(caller, call.operation == Operation.GET ? room(call) : 0) == Request.DONE;
      if (call.operation != Operation.GET) {
        call.succeed(done ? 1 : 0);
      } else if (done && buffer == null) {
        call.copy = lane.takeBody();
        call.succeed(call.copy.length);
      } else {
        call.succeed(done && buffer != null ? lane.takeBody(buffer) : -1);
      }
    } catch (HaechiException e) {
      call.fail(e);
    }
    caller.renew(Caller.NOT_STARTED);
  }

  private static int room(Call call) {
    ByteBuffer buffer = call.buffer;
    return buffer == null ? ANY_LENGTH : buffer.remaining();
  }

  private void runChain(byte[] chain, int length, ByteBuffer reply) {
    Caller caller = callers.get();
    caller.renew(Caller.NOT_STARTED);
    TcpLane lane = lanes.acquire(caller);
    try {
      lane.post(caller, Request.VERBS, 0, Call.NO_VALUE, null, chain, length, true);
      lane.awaitReply(caller, reply.remaining());
      lane.takeBody(reply);
    } catch (IOException | ProtocolException e) {
      throw broken(e, lane, caller, false);
    } finally {
      lane.rest(caller);
      lanes.release(caller.lane);
    }
  }

  private int regionBytes(int region) {
    Integer known = regionBytes.get(region);
    if (known != null) {
      return known;
    }
    byte[] body = ByteBuffer.allocate(4).order(ByteOrder.LITTLE_ENDIAN).putInt(region).array();
    Message answer =
        control.call(
            new Message.Call(Message.Call.REGION_BYTES, body),
            System.nanoTime() + settings.timeout().toNanos());
    byte[] size = Greeting.expect(Message.Chunk.class, answer).bytes();
    int bytes = ByteBuffer.wrap(size).order(ByteOrder.LITTLE_ENDIAN).getInt();
    if (bytes > 0) {
      regionBytes.put(region, bytes);
    }
    return bytes;
  }

  private TcpLane join(Caller caller) {
    Wire wire = null;
    try {
      wire = Greeting.exchange(settings, caller.deadlineNs()).wire();
      Greeting.expect(
          Message.Done.class, wire.call(new Message.Join(session), caller.deadlineNs()));
      return new TcpLane(wire);
    } catch (IOException | ProtocolException | HaechiException e) {
      if (wire != null) {
        wire.close();
      }
      if (Thread.currentThread().isInterrupted()) {
        throw Failures.interrupted(false);
      }
      // The control connection may be dead without knowing it, as after a cut link.
      control.abandon();
      throw new SessionEnded(caller.deadlineNs());
    }
  }

  /** Gives a connection up, since its next reply could belong to any request. */
  private RuntimeException broken(Exception e, TcpLane lane, Caller caller, boolean wrote) {
    lane.wire.close();
    lanes.discard(caller.lane);
    if (wrote) {
      return inDoubt(e);
    }
    return e instanceof InterruptedIOException || e instanceof ProtocolException
        ? Greeting.explain(e, settings)
        : new SessionEnded(caller.deadlineNs());
  }

  private HaechiException inDoubt(Exception e) {
    if (e instanceof SocketTimeoutException) {
      return Failures.silent(settings, true);
    }
    return e instanceof InterruptedIOException
        ? Failures.interrupted(true)
        : new UnavailableException(
            "lost the node at " + settings.address() + ": " + e.getMessage() + ".", true, e);
  }
}

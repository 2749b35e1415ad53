package dev.haechi.client.internal.tcp;

import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.call.Spares;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.TcpVerbs;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Request;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.store.Directory;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.StoreView;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A session whose operations the node runs, each in one round trip. */
public final class TcpSession implements ClientSession {
  private static final long TEND_NS = TimeUnit.MILLISECONDS.toNanos(500);

  private final Settings settings;
  private final Meter meter;
  private final Control control;
  private final Geometry geometry;
  private final Connections connections;
  private final Spares<Exchange> exchanges = new Spares<>(512, Exchange::new);
  private final Map<Integer, Integer> regionBytes = new ConcurrentHashMap<>();
  private volatile @Nullable StoreView store;

  public TcpSession(Settings settings, Meter meter, Control control, Message.Attached attached) {
    this.settings = settings;
    this.meter = meter;
    this.control = control;
    this.geometry = Geometry.of(control.greeting().welcome().seed(), attached.dimensions());
    this.connections = new Connections(settings, meter, control, attached.session());
  }

  @Override
  public byte @Nullable [] get(byte[] key, long deadlineNs) {
    Exchange exchange = exchanges.take();
    try {
      exchange.single.setGet(key, null);
      return runSingle(exchange, false, deadlineNs) < 0 ? null : exchange.single.copy;
    } finally {
      release(exchange);
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long deadlineNs) {
    Exchange exchange = exchanges.take();
    try {
      exchange.single.setGet(key, buffer);
      return (int) runSingle(exchange, false, deadlineNs);
    } finally {
      release(exchange);
    }
  }

  @Override
  public long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend,
      long deadlineNs) {
    if (!isKnownToNode(operation)) {
      throw tooNew();
    }
    Exchange exchange = exchanges.take();
    try {
      exchange.single.set(operation, key, expected, value, ttlMs, addend);
      return runSingle(exchange, false, deadlineNs);
    } finally {
      release(exchange);
    }
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    execute(calls, count, deadlineNs, null);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs, @Nullable Runnable meanwhile) {
    for (int i = 0; i < count; i++) {
      if (!calls[i].done && !isKnownToNode(calls[i].operation)) {
        calls[i].fail(tooNew());
      }
    }
    Exchange exchange = exchanges.take();
    try {
      exchange.begin(
          calls, count, settings.deadlineNs(deadlineNs), deadlineNs == Caller.NOT_STARTED);
      exchange.meanwhile = meanwhile;
      if (exchange.unanswered > 0) {
        meter.countOperations(exchange.unanswered);
        run(exchange, System.nanoTime());
      }
    } finally {
      release(exchange);
    }
  }

  @Override
  public KeyPage keys(long cursor, long deadlineNs) {
    Caller caller = new Caller(settings);
    caller.renew(deadlineNs);
    Verbs verbs = new TcpVerbs(this::runChain, this::regionBytes);
    StoreView known = store;
    if (known == null) {
      known =
          new StoreView(
              geometry, new Directory(verbs), false, false, System::currentTimeMillis, () -> 0, 0);
      store = known;
    }
    return KeyPage.scan(new KeyScanner(verbs, known), cursor, caller);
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
    connections.tend();
    return TEND_NS;
  }

  @Override
  public boolean outlivesControl() {
    return false;
  }

  @Override
  public boolean stop() {
    return connections.end();
  }

  @Override
  public boolean giveBack() {
    return true;
  }

  @Override
  public void close() {
    connections.end();
  }

  private long runSingle(Exchange exchange, boolean verbs, long deadlineNs) {
    long startNs = System.nanoTime();
    boolean started = deadlineNs != Caller.NOT_STARTED;
    exchange.begin(verbs, started ? deadlineNs : startNs + settings.timeout().toNanos());
    meter.countOperations(verbs ? 0 : 1);
    run(exchange, startNs);
    if (!verbs) {
      meter.recordLatency(System.nanoTime() - startNs);
    }
    HaechiException failure = exchange.single.failure;
    if (failure != null) {
      // Another thread may have made it, and its trace would lead there.
      failure.fillInStackTrace();
      throw failure;
    }
    return exchange.single.result;
  }

  /** Throws for the calls that are not done and had no effect. */
  private void run(Exchange exchange, long startNs) {
    SharedConnection connection = connections.choose(exchange, startNs);
    connection.run(exchange, startNs);
    meter.countRoundTrips(1);
    if (exchange.unanswered == 0) {
      return;
    }
    Exception broken = connection.failure();
    boolean interrupted = Thread.currentThread().isInterrupted();
    for (int i = 0; i < exchange.posted; i++) {
      Call call = exchange.calls[i];
      call.copy = call.done ? call.copy : null;
      boolean wrote = !call.operation.onlyReads();
      if (!call.done && (wrote || isOvertaken(exchange, i))) {
        call.fail(unanswered(broken, interrupted, wrote));
      }
    }
    if (exchange.count == 1 && exchange.calls[0].done) {
      return;
    }
    if (broken != null && !interrupted && !(broken instanceof ProtocolException)) {
      throw new SessionEnded(exchange.deadlineNs);
    }
    boolean queuedForTokens = exchange.posted == 0 && connection.tokenWaitNs() > 0;
    throw broken == null && !interrupted && queuedForTokens
        ? Failures.throttled(settings, connection.tokenWaitNs())
        : unanswered(broken, interrupted, false);
  }

  /** Whether a later write to a read's key was sent, so that the read cannot be repeated. */
  private static boolean isOvertaken(Exchange exchange, int read) {
    for (int i = read + 1; i < exchange.posted; i++) {
      Call later = exchange.calls[i];
      if (!later.operation.onlyReads() && Arrays.equals(later.key, exchange.calls[read].key)) {
        return true;
      }
    }
    return false;
  }

  private HaechiException unanswered(
      @Nullable Exception broken, boolean interrupted, boolean wrote) {
    if (interrupted) {
      return Failures.interrupted(wrote);
    }
    return broken == null
        ? Failures.silent(settings, wrote)
        : new UnavailableException(
            "lost the node at " + settings.address() + ": " + broken.getMessage() + ".",
            wrote,
            broken);
  }

  private boolean isKnownToNode(Operation operation) {
    return Request.kindOf(operation) < Request.VERBS
        || control.greeting().version() > Preamble.IN_ORDER;
  }

  private HaechiException tooNew() {
    return new InvalidRequestException(
        "the node at %s is too old to run this call over tcp.\nUpgrade the node."
            .formatted(settings.address()));
  }

  private void release(Exchange exchange) {
    exchange.clear();
    exchanges.give(exchange);
  }

  private void runChain(byte[] chain, int length, ByteBuffer reply) {
    Exchange exchange = exchanges.take();
    try {
      exchange.single.setGet(Call.NO_VALUE, reply).value = Arrays.copyOf(chain, length);
      runSingle(exchange, true, Caller.NOT_STARTED);
    } finally {
      release(exchange);
    }
  }

  private int regionBytes(int region) {
    Integer known = regionBytes.get(region);
    if (known != null) {
      return known;
    }
    byte[] body = Buffers.allocate(Integer.BYTES).putInt(region).array();
    Message answer =
        control.call(
            new Message.Call(Message.Call.REGION_BYTES, body),
            settings.deadlineNs(Caller.NOT_STARTED));
    byte[] size = Greeting.expect(Message.Chunk.class, answer).bytes();
    int bytes = ByteBuffer.wrap(size).order(ByteOrder.LITTLE_ENDIAN).getInt();
    if (bytes > 0) {
      regionBytes.put(region, bytes);
    }
    return bytes;
  }
}

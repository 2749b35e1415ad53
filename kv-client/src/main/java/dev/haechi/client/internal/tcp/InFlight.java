package dev.haechi.client.internal.tcp;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Arguments;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.call.ShardMovedException;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.control.Request;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The requests of one connection that have no reply yet. It turns calls into requests, and replies
 * into results. It knows no thread and no socket.
 */
final class InFlight {
  private static final int MAX_ENTRIES = 4 * Request.WINDOW_BYTES / Request.LEAST_WEIGHT;
  private static final long MAX_GRACE_MS = 200;

  private final Settings settings;
  private final Meter meter;
  private final int version;
  private final UntoldTimes times = new UntoldTimes();
  // A request's number, modulo the length, is its index.
  private Entry[] entries = newEntries(16);
  private int nextNumber;
  private int nextInOrder;
  private int weight;
  private long tokenWaitNs;

  private static final class Entry {
    int number;

    /** 0 while it is free. */
    int weight;

    int receivedBytes;
    int index;

    /** Null once nobody waits for the reply. */
    @Nullable Exchange exchange;
  }

  InFlight(Settings settings, Meter meter, int version) {
    this.settings = settings;
    this.meter = meter;
    this.version = version;
  }

  /** Whether the node would read another request at once. */
  boolean hasRoom() {
    while (entry(nextNumber).weight != 0 && entries.length < MAX_ENTRIES) {
      Entry[] old = entries;
      entries = newEntries(2 * old.length);
      Arrays.stream(old)
          .filter(entry -> entry.weight != 0)
          .forEach(entry -> entries[entry.number & (entries.length - 1)] = entry);
    }
    return weight < Request.WINDOW_BYTES && entry(nextNumber).weight == 0;
  }

  /** How long the latest reply had waited for its token. */
  long tokenWaitNs() {
    return tokenWaitNs;
  }

  /** Appends the request of an exchange's call. There must be {@link #hasRoom room}. */
  void post(Link link, Exchange exchange, int index, boolean follows, boolean eager, long nowNs) {
    Call call = exchange.calls[index];
    long leftMs = Math.max(0, TimeUnit.NANOSECONDS.toMillis(exchange.deadlineNs - nowNs));
    // The node gives up a little sooner than this client, so that its reason arrives in time.
    int waitMs = (int) (leftMs - Math.min((leftMs + 4) / 5, MAX_GRACE_MS));
    int kind = exchange.verbs ? Request.VERBS : Request.kindOf(call.operation);
    kind |= settings.failFast() ? Request.FAIL_FAST : 0;
    kind |= follows && version > Preamble.IN_ORDER ? Request.FOLLOWS : 0;
    byte[] expected = call.expected;
    int expectedLength = expected == null ? -1 : expected.length;
    boolean adds = call.operation.hasAddend();
    int valueLength = call.value.length + (adds ? Long.BYTES : 0);
    int length = Request.HEAD_BYTES + call.key.length + Math.max(0, expectedLength) + valueLength;
    ByteBuffer out = open(link, length, exchange, index);
    long argument = call.operation == Operation.GET ? room(call) : call.ttlMs;
    int hint = Request.hint(eager, version > Preamble.IN_ORDER ? times.take() : 0);
    Request.putHead(
        out, kind, hint, waitMs, argument, call.key.length, expectedLength, valueLength);
    out.put(call.key).put(expected == null ? Call.NO_VALUE : expected).put(call.value);
    if (adds) {
      out.putLong(call.addend);
    }
  }

  /** A later request tells the node what this call took, for its tenant's latency. */
  void noteCall(long ns) {
    times.add(ns);
  }

  /** Appends a request that only asks for a sign of life, where the node knows one. */
  void postPing(Link link) {
    if (version > Preamble.IN_ORDER) {
      Request.putHead(open(link, Request.HEAD_BYTES, null, 0), Request.PING, 0, 0, 0, 0, -1, 0);
    }
  }

  /** From now on the replies to an exchange's requests are dropped. */
  void forget(Exchange exchange) {
    for (Entry entry : entries) {
      if (entry.exchange == exchange) {
        entry.exchange = null;
      }
    }
  }

  /**
   * Takes the reply of this length, after its length, at a buffer's position. Returns the exchange
   * of the call that it ends, if any.
   */
  @Nullable Exchange accept(ByteBuffer in, int length, long nowNs) {
    int end = in.position() + Integer.BYTES + length;
    if (length < (version > Preamble.IN_ORDER ? 2 : 1) * Integer.BYTES) {
      throw new ProtocolException("a reply has no status");
    }
    in.getInt();
    int word = in.getInt();
    int number = version > Preamble.IN_ORDER ? in.getInt() : nextInOrder++;
    Entry entry = entry(number);
    if (entry.weight == 0 || entry.number != number) {
      throw new ProtocolException("a reply answers no request");
    }
    Exchange exchange = entry.exchange;
    int status = Request.status(word);
    if (exchange != null) {
      settle(entry, exchange.calls[entry.index], status, in, end - in.position());
    }
    in.position(end);
    if (status == Request.SLICE) {
      return null;
    }
    weight -= entry.weight;
    entry.weight = 0;
    entry.exchange = null;
    tokenWaitNs = Request.waitedNs(word);
    if (tokenWaitNs > 0) {
      meter.countTokenWait(tokenWaitNs);
    }
    if (exchange != null && exchange.renews && status != Request.THROTTLED) {
      exchange.deadlineNs = nowNs + settings.timeout().toNanos();
    }
    return exchange;
  }

  private ByteBuffer open(Link link, int length, @Nullable Exchange exchange, int index) {
    link.reserve(Integer.BYTES + length);
    Entry entry = entry(nextNumber);
    entry.number = nextNumber++;
    entry.weight = Request.weigh(length);
    entry.receivedBytes = 0;
    entry.exchange = exchange;
    entry.index = index;
    weight += entry.weight;
    return link.out();
  }

  private void settle(Entry entry, Call call, int status, ByteBuffer in, int bodyBytes) {
    if (status == Request.SLICE && bodyBytes >= Integer.BYTES) {
      receive(entry, call, in.getInt(), in, bodyBytes - Integer.BYTES);
    } else if (status == Request.DONE && call.operation.yieldsBytes()) {
      int length = entry.receivedBytes + bodyBytes;
      receive(entry, call, length, in, bodyBytes);
      ByteBuffer buffer = call.buffer;
      if (buffer != null) {
        buffer.position(buffer.position() + length);
      }
      call.succeed(length);
    } else if (status == Request.DONE && !call.operation.yieldsNumber()) {
      call.succeed(1);
    } else if (status == Request.DONE && bodyBytes == Long.BYTES) {
      call.succeed(in.getLong());
    } else if (status == Request.ABSENT || status == Request.MISMATCH) {
      call.succeed(Call.missed(call.operation));
    } else {
      call.fail(refusal(status, call, in.slice(in.position(), bodyBytes).order(in.order())));
    }
  }

  private static void receive(Entry entry, Call call, int length, ByteBuffer in, int bytes) {
    ByteBuffer buffer = call.buffer;
    byte[] copy = call.copy;
    if (length > (buffer == null ? Limits.MAX_VALUE_BYTES : buffer.remaining())
        || entry.receivedBytes + bytes > length
        || (entry.receivedBytes > 0 && copy != null && copy.length != length)) {
      throw new ProtocolException("a reply is longer than was asked for");
    }
    if (buffer != null) {
      buffer.put(buffer.position() + entry.receivedBytes, in, in.position(), bytes);
    } else {
      copy = entry.receivedBytes == 0 || copy == null ? new byte[length] : copy;
      in.get(copy, entry.receivedBytes, bytes);
      call.copy = copy;
    }
    entry.receivedBytes += bytes;
  }

  private HaechiException refusal(int status, Call call, ByteBuffer body) {
    int reason = status - Request.REFUSED;
    if (status == Request.TOO_LONG && body.remaining() == Integer.BYTES) {
      return Arguments.bufferTooSmall(body.getInt(), room(call));
    }
    if (status == Request.THROTTLED && body.remaining() == Long.BYTES) {
      return Failures.throttled(settings, body.getLong());
    }
    if (status == Request.MOVED) {
      return new ShardMovedException(settings.address());
    }
    if (reason < 0 || reason >= Refusal.values().length) {
      throw new ProtocolException("a reply has the status " + status);
    }
    return Failures.refused(
        Refusal.values()[reason], StandardCharsets.UTF_8.decode(body).toString());
  }

  private static int room(Call call) {
    ByteBuffer buffer = call.buffer;
    return buffer == null ? Integer.MAX_VALUE : buffer.remaining();
  }

  private Entry entry(int number) {
    return entries[number & (entries.length - 1)];
  }

  private static Entry[] newEntries(int count) {
    Entry[] fresh = new Entry[count];
    Arrays.setAll(fresh, i -> new Entry());
    return fresh;
  }
}

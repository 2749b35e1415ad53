package dev.haechi.server.wire;

import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.Request;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.NodeException;
import dev.haechi.server.execute.Account;
import dev.haechi.server.execute.Executor;
import dev.haechi.server.execute.Requester;
import dev.haechi.server.execute.Task;
import dev.haechi.server.execute.Workers;
import dev.haechi.server.net.Connection;
import dev.haechi.store.Outcome;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Turns the requests of one tcp connection into tasks, and their answers into replies. A peer of
 * version 1 takes its replies in order, so it has one task at a time.
 */
@SuppressWarnings("ByteBufferBackingArray") // The pool allocates its buffers whole.
final class DataPeer implements Connection.Handler, Requester {
  private static final int MAX_TEXT_BYTES = 500;
  private static final int SLICE_BYTES = Workers.SHORT_BYTES;
  private static final int SLICE_TOKENS = SLICE_BYTES / Cost.BYTES_PER_TOKEN;
  private static final long RETRY_NS = 1_000_000;

  private final Connection connection;
  private final Link link;
  private final int version;
  private final Account account;
  private final Executor executor;
  private final Request request = new Request();
  private final Task current = new Task();
  private final ArrayDeque<LongReply> longReplies = new ArrayDeque<>(2);
  private int frameBytes;
  private boolean detached;
  private int waitingWeight;
  private int tokensSinceSlice;
  private int repliedBytes;
  private boolean lacksOutput;

  private record LongReply(int number, long tokenWaitNs, ByteBuffer value) {}

  DataPeer(Connection connection, int version, Account account, Buffers buffers) {
    this.connection = connection;
    this.link = connection.link();
    this.version = version;
    this.account = account;
    this.executor = new Executor(account, this, buffers);
    current.key = new byte[Limits.MAX_KEY_BYTES];
    current.number = -1;
  }

  @Override
  public boolean wantsInput() {
    return !lacksOutput && takesRequests();
  }

  @Override
  public int step() {
    // Whatever a step answers must fit, since a write cannot be taken back.
    lacksOutput = !link.reserve(Request.REPLY_HEAD_BYTES + MAX_TEXT_BYTES);
    if (lacksOutput) {
      connection.wakeIn(RETRY_NS);
      return 0;
    }
    repliedBytes = 0;
    // Short replies pass a long one, but leave it half of the connection.
    boolean sliceIsDue = !longReplies.isEmpty() && tokensSinceSlice >= SLICE_TOKENS;
    if (!sliceIsDue && (executor.step() || takeRequest())) {
      int tokens = (int) (Cost.ofRead(repliedBytes) / Cost.TOKEN);
      tokensSinceSlice = longReplies.isEmpty() ? 0 : tokensSinceSlice + tokens;
      return tokens;
    }
    return longReplies.isEmpty() ? 0 : sendSlice(longReplies.element());
  }

  @Override
  public void onTurnEnd() {
    executor.rest();
  }

  @Override
  public void onClose() {
    executor.close();
    longReplies.forEach(reply -> executor.release(reply.value));
    longReplies.clear();
  }

  @Override
  public @Nullable Task keep(Task task) {
    int start = link.in().position();
    ByteBuffer frame = link.detach(frameBytes, Request.LEAST_WEIGHT);
    if (frame == null) {
      return null;
    }
    detached = true;
    waitingWeight += weigh(task);
    return task.copyInto(frame, frame.position() - start);
  }

  @Override
  public void answer(Task task, int outcome, ByteBuffer value) {
    forget(task);
    switch (outcome) {
      case Outcome.DONE -> replyDone(task, value);
      case Outcome.ABSENT -> reply(task, Request.ABSENT, 0);
      case Outcome.MISMATCH -> reply(task, Request.MISMATCH, 0);
      case Outcome.MOVED -> reply(task, Request.MOVED, 0);
      case Outcome.NO_ROOM_IN_BUFFER ->
          reply(task, Request.TOO_LONG, Integer.BYTES).putInt((int) task.result);
      case Task.THROTTLED -> reply(task, Request.THROTTLED, Long.BYTES).putLong(task.result);
      default -> refuse(task, Objects.requireNonNull(task.refusal));
    }
  }

  @Override
  public void answerAtLength(Task task, ByteBuffer value) {
    forget(task);
    longReplies.add(new LongReply(task.number, task.tokenWaitNs, value));
    if (version == Preamble.IN_ORDER) {
      reply(task, Request.DONE, value.remaining());
    }
  }

  @Override
  public void wake() {
    connection.wake();
  }

  @Override
  public void disconnect() {
    connection.close();
  }

  private boolean takesRequests() {
    return version == Preamble.IN_ORDER
        ? waitingWeight == 0 && longReplies.isEmpty()
        : waitingWeight < Request.WINDOW_BYTES;
  }

  private boolean takeRequest() {
    int length =
        takesRequests() ? NativeProtocol.nextFrame(link, Request.MAX_BYTES) : Link.INCOMPLETE;
    if (length == Link.INCOMPLETE) {
      return false;
    }
    ByteBuffer in = link.in();
    request.wrap(in, in.position() + Integer.BYTES, length);
    frameBytes = Integer.BYTES + length;
    detached = false;
    current.number++;
    long earlierCallNs = request.earlierCallNs();
    if (earlierCallNs > 0) {
      account.noteLatency(earlierCallNs);
    }
    if (request.kind() == Request.PING) {
      Request.putReplyHead(link.out(), version, current.number, Request.DONE, 0, 0);
    } else {
      describe(in);
      executor.submit(current);
      current.data = current.key;
    }
    if (!detached) {
      in.position(in.position() + frameBytes);
    }
    return true;
  }

  private void describe(ByteBuffer in) {
    Operation operation = request.operation();
    current.operation = operation;
    current.keyLength = request.keyLength();
    in.get(request.keyOffset(), current.key, 0, current.keyLength);
    current.data = in.array();
    current.expectedOffset = request.expectedOffset();
    current.expectedLength = request.expectedLength();
    current.valueOffset = request.valueOffset();
    current.valueLength = request.valueLength();
    current.ttlMs = request.argument();
    current.room = (int) Math.min(request.argument(), Integer.MAX_VALUE);
    boolean adds = operation != null && operation.hasAddend();
    current.addend = adds ? in.getLong(request.valueOffset() + request.valueLength()) : 0;
    current.waitNs = TimeUnit.MILLISECONDS.toNanos(request.waitMs());
    current.failsFast = request.failsFast();
    current.eager = request.isEager();
    current.follows = request.follows();
  }

  private void replyDone(Task task, ByteBuffer value) {
    if (task.operation != null && task.operation.yieldsNumber()) {
      reply(task, Request.DONE, Long.BYTES).putLong(task.result);
    } else if (link.reserve(Request.REPLY_HEAD_BYTES + value.remaining())) {
      repliedBytes = value.remaining();
      reply(task, Request.DONE, repliedBytes).put(value.array(), 0, repliedBytes);
    } else {
      refuse(task, new NodeException("the node has no memory left for this tenant's replies."));
    }
  }

  private int sendSlice(LongReply reply) {
    ByteBuffer value = reply.value;
    int overhead = Request.REPLY_HEAD_BYTES + Integer.BYTES;
    // Short of buffers, it goes on in smaller slices: that is what frees them.
    link.reserve(overhead + SLICE_BYTES);
    ByteBuffer out = link.out();
    int bytes = Math.min(value.remaining(), Math.min(SLICE_BYTES, out.remaining() - overhead));
    boolean last = bytes == value.remaining();
    if (version > Preamble.IN_ORDER && last) {
      Request.putReplyHead(out, version, reply.number, Request.DONE, reply.tokenWaitNs, bytes);
    } else if (version > Preamble.IN_ORDER) {
      Request.putReplyHead(out, version, reply.number, Request.SLICE, 0, Integer.BYTES + bytes);
      out.putInt(value.limit());
    }
    out.put(value.array(), value.position(), bytes);
    value.position(value.position() + bytes);
    tokensSinceSlice = 0;
    if (last) {
      executor.release(longReplies.remove().value);
    }
    return (int) (Cost.ofRead(bytes) / Cost.TOKEN);
  }

  private void refuse(Task task, NodeException refusal) {
    byte[] text = refusal.getMessage().getBytes(StandardCharsets.UTF_8);
    int length = Math.min(text.length, MAX_TEXT_BYTES);
    reply(task, Request.REFUSED + refusal.reason().ordinal(), length).put(text, 0, length);
  }

  private ByteBuffer reply(Task task, int status, int bodyLength) {
    Request.putReplyHead(link.out(), version, task.number, status, task.tokenWaitNs, bodyLength);
    return link.out();
  }

  private void forget(Task task) {
    waitingWeight -= task.lasts ? weigh(task) : 0;
  }

  private static int weigh(Task task) {
    return Request.weigh(Request.HEAD_BYTES + task.keyLength + task.dataBytes());
  }
}

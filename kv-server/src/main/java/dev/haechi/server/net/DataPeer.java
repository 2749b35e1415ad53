package dev.haechi.server.net;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.fabric.tcp.VerbChain;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.control.Request;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.NodeException;
import dev.haechi.store.Outcome;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs the requests of one tcp connection, in order. A request that lacks a token, a block or a
 * buffer stays at the head of the input, and the connection rests until it can go on or its time is
 * up.
 */
final class DataPeer implements Connection.Handler {
  private static final int SHORT_REPLY_BYTES = 512;
  private static final long RETRY_NS = TimeUnit.MICROSECONDS.toNanos(200);
  private static final String DAMAGED =
      "the keyspace's memory is damaged. Stop the node and run `haechi check` on its folder.";
  private static final String TOO_BUSY = "the node had no memory ready for this operation in time.";

  private final Connection connection;
  private final Link link;
  private final TcpStore store;
  private final TcpTokens tokens;
  private final Runnable onClose;
  private final Request request = new Request();

  // Of the request at the head.
  private boolean paid;
  private long startedWaitingNs;
  private long tokenWaitNs;
  private long retryNs;
  private boolean awaitsStore;
  private @Nullable NodeException refusal;

  DataPeer(Connection connection, TcpStore store, TcpTokens tokens, Runnable onClose) {
    this.connection = connection;
    this.link = connection.link;
    this.store = store;
    this.tokens = tokens;
    this.onClose = onClose;
  }

  @Override
  public int maxFrameBytes() {
    return Request.MAX_BYTES;
  }

  @Override
  public boolean onFrame(ByteBuffer in, int length) {
    if (awaitsStore) {
      return false;
    }
    if (!link.reserve(SHORT_REPLY_BYTES)) {
      connection.resumeIn(RETRY_NS);
      return false;
    }
    request.wrap(in, in.position() + Integer.BYTES, length);
    if (!answer(in)) {
      return false;
    }
    in.position(in.position() + Integer.BYTES + length);
    paid = false;
    startedWaitingNs = 0;
    tokenWaitNs = 0;
    return true;
  }

  @Override
  public void onTurnEnd() {
    tokens.wallet.done();
  }

  @Override
  public void onClose() {
    onClose.run();
  }

  /** Returns whether the request has its reply. */
  private boolean answer(ByteBuffer in) {
    NodeException refused = refusal;
    if (refused != null) {
      refusal = null;
      return refuse(refused.reason(), refused.getMessage());
    }
    if (startedWaitingNs == 0) {
      tokens.engine.noteRequest(request.hint() != 0);
    }
    try {
      if (request.kind() == Request.VERBS) {
        return runVerbs(in);
      }
      boolean reads = request.kind() == Request.GET;
      if (!paid && !pay(reads ? Cost.TOKEN : tokens.terms.costOfWrite(request.valueLength()))) {
        return isThrottled();
      }
      in.get(request.keyOffset(), store.key, 0, request.keyLength());
      return reads ? get() : write(in);
    } catch (FabricException | IndexOutOfBoundsException | InternalError e) {
      if (request.kind() != Request.GET && request.kind() != Request.VERBS) {
        // A refusal says that nothing changed. Here that is not known.
        throw new IllegalStateException("a write failed midway: " + e.getMessage(), e);
      }
      return refuse(
          request.kind() == Request.VERBS ? Refusal.DENIED : Refusal.UNAVAILABLE,
          request.kind() == Request.VERBS ? String.valueOf(e.getMessage()) : DAMAGED);
    }
  }

  private boolean pay(long cost) {
    retryNs = tokens.wallet.take(cost, 0);
    paid = retryNs == 0;
    if (startedWaitingNs != 0) {
      tokenWaitNs = System.nanoTime() - startedWaitingNs;
    }
    return paid;
  }

  /** Refuses a request that has no token, unless it may wait for one. */
  private boolean isThrottled() {
    if (!request.failsFast() && rest(Math.min(retryNs, tokens.engine.recheckNs()))) {
      return false;
    }
    reply(Request.THROTTLED, Long.BYTES).putLong(retryNs);
    return true;
  }

  private boolean get() {
    while (true) {
      ByteBuffer out = link.out();
      int head = out.position();
      int room = (int) Math.min(request.argument(), out.remaining() - Request.REPLY_HEAD_BYTES);
      int length;
      try {
        out.position(head + Request.REPLY_HEAD_BYTES).limit(out.position() + room);
        length = store.reader.get(store.key, request.keyLength(), out);
      } finally {
        out.limit(out.capacity()).position(head);
      }
      if (length >= 0) {
        reply(Request.DONE, length).position(head + Request.REPLY_HEAD_BYTES + length);
        long rest = Cost.ofRead(length) - Cost.TOKEN;
        if (rest > 0) {
          tokens.wallet.charge(rest);
        }
        return true;
      }
      if (length != Outcome.NO_ROOM_IN_BUFFER) {
        return conclude(length);
      }
      int needed = store.reader.valueLength();
      if (needed > request.argument()) {
        reply(Request.TOO_LONG, Integer.BYTES).putInt(needed);
        return true;
      }
      if (!link.reserve(Request.REPLY_HEAD_BYTES + needed)) {
        return conclude(Outcome.BUSY);
      }
    }
  }

  private boolean write(ByteBuffer in) {
    int keyLength = request.keyLength();
    long hash = store.view.geometry().hash(store.key, keyLength);
    if (request.kind() == Request.DELETE) {
      store.writer.stageDelete(hash);
    } else if (!stage(in, hash)) {
      return false;
    }
    byte[] expected = null;
    if (request.expectedLength() >= 0) {
      expected = new byte[request.expectedLength()];
      in.get(request.expectedOffset(), expected);
    }
    int outcome = store.writer.run(store.key, keyLength, expected);
    if (outcome == Outcome.NEEDS_SLOTS) {
      awaitsStore = true;
      store.relieve(hash, this::onStoreAnswer, this::onStoreRefusal);
      return false;
    }
    return conclude(outcome);
  }

  private boolean stage(ByteBuffer in, long hash) {
    int sizeClass = SizeClass.of(RecordLayout.bytes(request.keyLength(), request.valueLength()));
    long shape = RecordLayout.shape(sizeClass, request.keyLength(), request.valueLength());
    long ttlMs = Math.min(request.argument(), Long.MAX_VALUE / 2);
    long expiry = ttlMs == 0 ? RecordLayout.NEVER : System.currentTimeMillis() + ttlMs;
    int offset = in.arrayOffset() + request.valueOffset();
    boolean swap = request.kind() == Request.SWAP;
    if (store.writer.stage(hash, store.key, shape, in.array(), offset, expiry, swap)) {
      return true;
    }
    awaitsStore = true;
    store.refill(sizeClass, this::onStoreAnswer, this::onStoreRefusal);
    return false;
  }

  private boolean runVerbs(ByteBuffer in) {
    int start = request.valueOffset();
    int end = start + request.valueLength();
    VerbChain.Cost cost = VerbChain.inspect(in, start, end, store.verbs);
    long price = cost.readPages() * Cost.TOKEN + cost.writePages() * tokens.terms.costOfWrite(0);
    if (!paid && !pay(Math.max(Cost.TOKEN, price))) {
      return isThrottled();
    }
    if (!link.reserve(Request.REPLY_HEAD_BYTES + cost.replyBytes())) {
      return conclude(Outcome.BUSY);
    }
    int head = link.out().position();
    try {
      VerbChain.execute(in, start, end, store.verbs, reply(Request.DONE, cost.replyBytes()));
    } catch (RuntimeException | InternalError e) {
      link.out().position(head);
      throw e;
    }
    return true;
  }

  private boolean conclude(int outcome) {
    switch (outcome) {
      case Outcome.DONE -> reply(Request.DONE, 0);
      case Outcome.ABSENT -> reply(Request.ABSENT, 0);
      case Outcome.MISMATCH -> reply(Request.MISMATCH, 0);
      case Outcome.MOVED -> reply(Request.MOVED, 0);
      case Outcome.BUSY -> {
        return !rest(RETRY_NS) && refuse(Refusal.UNAVAILABLE, TOO_BUSY);
      }
      default -> refuse(Refusal.UNAVAILABLE, DAMAGED);
    }
    return true;
  }

  private void onStoreAnswer(boolean ready) {
    awaitsStore = false;
    if (ready) {
      startWaiting();
      connection.resume();
    } else if (!rest(RETRY_NS)) {
      onStoreRefusal(new NodeException(TOO_BUSY));
    }
  }

  private void onStoreRefusal(NodeException failure) {
    awaitsStore = false;
    refusal = failure;
    connection.resume();
  }

  /** Comes back to the request after a time. False if its own time is up. */
  private boolean rest(long delayNs) {
    long leftNs = TimeUnit.MILLISECONDS.toNanos(request.waitMs()) - startWaiting();
    if (leftNs > 0) {
      connection.resumeIn(Math.min(delayNs, leftNs));
    }
    return leftNs > 0;
  }

  /** How long the request has waited. */
  private long startWaiting() {
    long nowNs = System.nanoTime();
    startedWaitingNs = startedWaitingNs == 0 ? nowNs : startedWaitingNs;
    return nowNs - startedWaitingNs;
  }

  private boolean refuse(Refusal reason, String text) {
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    int length = Math.min(bytes.length, SHORT_REPLY_BYTES - Request.REPLY_HEAD_BYTES);
    reply(Request.REFUSED + reason.ordinal(), length).put(bytes, 0, length);
    return true;
  }

  private ByteBuffer reply(int status, int bodyLength) {
    Request.putReplyHead(link.out(), status, tokenWaitNs, bodyLength);
    return link.out();
  }
}

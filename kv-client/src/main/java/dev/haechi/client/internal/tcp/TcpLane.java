package dev.haechi.client.internal.tcp;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Arguments;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.call.ShardMovedException;
import dev.haechi.client.internal.connect.Wire;
import dev.haechi.fabric.tcp.VerbChain;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.control.Request;
import dev.haechi.qos.engine.QosEngine;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One data connection: requests go out, and their replies come back in the same order. */
final class TcpLane {
  private static final int KEPT_BUFFER_BYTES = 1 << 20;
  private static final long MAX_GRACE_MS = 200;

  final Wire wire;
  private int bodyLength;
  private long sentNs;
  private long repliedNs;
  private long roundTripNs;

  TcpLane(Wire wire) {
    this.wire = wire;
  }

  /** Appends a request, to be sent with the next wait. */
  void post(
      Caller caller,
      int kind,
      long argument,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      int valueLength,
      boolean pipelined) {
    long nowNs = System.nanoTime();
    boolean eager = pipelined || QosEngine.cameStraightBack(nowNs - repliedNs, roundTripNs);
    sentNs = nowNs;
    long leftMs = Math.max(0, TimeUnit.NANOSECONDS.toMillis(caller.deadlineFrom(nowNs) - nowNs));
    // The node gives up a little sooner than this client, so that its reason arrives in time.
    int waitMs = (int) (leftMs - Math.min(leftMs / 5, MAX_GRACE_MS));
    int expectedLength = expected == null ? -1 : expected.length;
    wire.link.reserve(
        Integer.BYTES
            + Request.HEAD_BYTES
            + key.length
            + Math.max(0, expectedLength)
            + valueLength);
    ByteBuffer out = wire.link.out();
    Request.putHead(
        out,
        caller.settings.failFast() ? kind | Request.FAIL_FAST : kind,
        eager ? 1 : 0,
        waitMs,
        argument,
        key.length,
        expectedLength,
        valueLength);
    out.put(key);
    if (expected != null) {
      out.put(expected);
    }
    out.put(value, 0, valueLength);
  }

  /**
   * Waits for the next reply and returns DONE, ABSENT or MISMATCH. After a GET's DONE the caller
   * takes the body.
   *
   * @param room the room that a GET offered
   * @throws HaechiException if the reply is a refusal, which leaves the connection fit for use
   */
  int awaitReply(Caller caller, int room) throws IOException {
    int length =
        wire.awaitFrameEagerly(Integer.BYTES + VerbChain.MAX_REPLY_BYTES, caller.deadlineNs());
    if (length < Integer.BYTES) {
      throw new ProtocolException("a reply has no status");
    }
    ByteBuffer in = wire.link.in();
    in.getInt();
    int word = in.getInt();
    bodyLength = length - Integer.BYTES;
    if (Request.waitedNs(word) > 0) {
      caller.countTokenWait(Request.waitedNs(word));
    }
    int status = Request.status(word);
    if (status > Request.MISMATCH) {
      throw refusal(status, ByteBuffer.wrap(takeBody()).order(in.order()), room, caller.settings);
    }
    if (bodyLength > room) {
      throw new ProtocolException("a reply is longer than was asked for");
    }
    return status;
  }

  byte[] takeBody() {
    byte[] body = new byte[bodyLength];
    wire.link.in().get(body);
    return body;
  }

  /** Moves the body to a buffer's position, and returns its length. */
  int takeBody(ByteBuffer target) {
    ByteBuffer in = wire.link.in();
    target.put(target.position(), in, in.position(), bodyLength);
    target.position(target.position() + bodyLength);
    in.position(in.position() + bodyLength);
    return bodyLength;
  }

  /** After the last reply of an operation or a batch. */
  void rest(Caller caller) {
    repliedNs = System.nanoTime();
    roundTripNs = repliedNs - sentNs;
    caller.tally.add(Meter.Tally.ROUND_TRIPS, 1);
    wire.link.shrinkTo(KEPT_BUFFER_BYTES);
  }

  private static HaechiException refusal(int status, ByteBuffer body, int room, Settings settings) {
    int reason = status - Request.REFUSED;
    if (status == Request.TOO_LONG && body.remaining() == Integer.BYTES) {
      return Arguments.bufferTooSmall(body.getInt(), room);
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
}

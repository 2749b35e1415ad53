package dev.haechi.bench.crowd;

import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.client.internal.connect.Wire;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * The connections of one tcp session, with no client to limit their number or read their replies.
 */
final class BareConnections implements AutoCloseable {
  private static final int PATIENCE_MS = 30_000;

  private final Wire control;
  private final List<Wire> wires = new ArrayList<>();

  BareConnections(String url, int count) throws IOException {
    Greeting first = Greeting.exchange(Settings.parse(url), deadlineNs());
    control = first.wire();
    Message attached = control.call(new Message.Attach(Transport.TCP, ""), deadlineNs());
    Message join = new Message.Join(Greeting.expect(Message.Attached.class, attached).session());
    for (int i = 0; i < count; i++) {
      Wire wire = first.again(deadlineNs()).wire();
      wires.add(wire);
      Greeting.expect(Message.Done.class, wire.call(join, deadlineNs()));
    }
  }

  /** Sends so many GETs on each connection. */
  void ask(byte[] key, int times) throws IOException {
    for (Wire wire : wires) {
      for (int i = 0; i < times; i++) {
        wire.link.reserve(Integer.BYTES + Request.HEAD_BYTES + key.length);
        Request.putHead(
            wire.link.out(),
            Request.GET,
            0,
            PATIENCE_MS,
            Limits.MAX_VALUE_BYTES,
            key.length,
            -1,
            0);
        wire.link.out().put(key);
      }
      wire.link.drain();
    }
  }

  /** How many connections get a value in time. */
  int served() throws IOException {
    long deadlineNs = deadlineNs();
    int served = 0;
    for (Wire wire : wires) {
      while (wire.link.in().remaining() < Request.REPLY_HEAD_BYTES
          && System.nanoTime() < deadlineNs) {
        wire.receiveSome(false, false, deadlineNs - System.nanoTime());
      }
      boolean answered = wire.link.in().remaining() >= Request.REPLY_HEAD_BYTES;
      served +=
          answered && wire.link.in().get(wire.link.in().position() + Integer.BYTES) == Request.DONE
              ? 1
              : 0;
    }
    return served;
  }

  @Override
  public void close() {
    wires.forEach(Wire::close);
    control.close();
  }

  private static long deadlineNs() {
    return System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(PATIENCE_MS);
  }
}

package dev.haechi.client.internal.direct;

import dev.haechi.client.internal.connect.Control;
import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.protocol.control.Message;
import java.util.concurrent.TimeUnit;

/** Tells the node of the hits and misses that it cannot see. For the background thread. */
final class ReadReports {
  private static final long INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(500);

  private final Control control;
  private final Callers callers;
  private long dueNs = System.nanoTime();
  private long hits;
  private long misses;

  ReadReports(Control control, Callers callers) {
    this.control = control;
    this.callers = callers;
  }

  /** Reports if that is due, and returns how long it will not be. */
  long poll() {
    long nowNs = System.nanoTime();
    if (nowNs - dueNs >= 0) {
      dueNs = nowNs + INTERVAL_NS;
      send();
    }
    return dueNs - nowNs;
  }

  void send() {
    long moreHits = callers.hits() - hits;
    long moreMisses = callers.misses() - misses;
    if (moreHits != 0 || moreMisses != 0) {
      hits += moreHits;
      misses += moreMisses;
      byte[] body = Buffers.allocate(2 * Long.BYTES).putLong(moreHits).putLong(moreMisses).array();
      control.send(new Message.Call(Message.Call.READS, body));
    }
  }
}

package dev.haechi.client.internal.connect;

import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.ProtocolException;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/**
 * A session's control connection. Any thread may send on it, and never blocks, not even while the
 * node is stopped; the background thread does the reading and the writing.
 */
public final class Control {
  private static final int MAX_UNSENT_BYTES = 8 << 20;
  private static final int BUFFER_BYTES = 64 << 10;

  private final Greeting greeting;
  private final Wire wire;
  private final Settings settings;
  private final Queue<byte[]> outbox = new ConcurrentLinkedQueue<>();
  private final AtomicInteger queuedBytes = new AtomicInteger();
  private final AtomicInteger numbers = new AtomicInteger(1);
  private final Map<Integer, CompletableFuture<Message>> pending = new ConcurrentHashMap<>();
  private volatile boolean lost;
  private volatile boolean handedOver;
  private volatile boolean replaceable;
  private volatile boolean deserted;

  public Control(Greeting greeting) {
    this.greeting = greeting;
    this.wire = greeting.wire();
    this.settings = greeting.settings();
  }

  /** How the connection began. */
  public Greeting greeting() {
    return greeting;
  }

  /** Sends a message that has no answer. */
  public void send(Message message) {
    enqueue(0, message);
  }

  /** Sends a request and waits for its answer, which may be a refusal. */
  public Message call(Message request, long deadlineNs) {
    CompletableFuture<Message> answer = request(request);
    if (!handedOver) {
      pumpUntil(answer, deadlineNs);
    }
    if (!await(answer, deadlineNs - System.nanoTime(), deadlineNs)) {
      throw Failures.silent(settings, false);
    }
    return answer.join();
  }

  /** From now on the background thread serves the connection, and no longer the one that calls. */
  public void handOver() {
    handedOver = true;
  }

  // A push can be dropped: a session that is still being made has no blocks to give back, and the
  // node closes the connection of one that it dismisses.
  private void pumpUntil(CompletableFuture<Message> answer, long deadlineNs) {
    try {
      long leftNs;
      while (!answer.isDone()
          && (leftNs = deadlineNs - System.nanoTime()) > 0
          && !Thread.currentThread().isInterrupted()) {
        pump(leftNs, push -> {});
      }
    } catch (IOException e) {
      abandon();
    }
  }

  /** The answer to come. It fails if the connection is lost first. */
  public CompletableFuture<Message> request(Message request) {
    int number = numbers.updateAndGet(last -> last == Integer.MAX_VALUE ? 1 : last + 1);
    CompletableFuture<Message> answer = new CompletableFuture<>();
    pending.put(number, answer);
    enqueue(number, request);
    if (lost) {
      abandon();
    }
    return answer;
  }

  /** Whether the answer came within a time. Throws {@link SessionEnded} if it never will. */
  public static boolean await(CompletableFuture<Message> answer, long waitNs, long deadlineNs) {
    try {
      answer.get(waitNs, TimeUnit.NANOSECONDS);
      return true;
    } catch (TimeoutException e) {
      return false;
    } catch (ExecutionException e) {
      throw new SessionEnded(deadlineNs);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failures.interrupted(false);
    }
  }

  public boolean awaitsAnswers() {
    return !pending.isEmpty();
  }

  public boolean isLost() {
    return lost;
  }

  /** Says whether another node takes over if this one is lost, so that waiting long is a waste. */
  public void setReplaceable(boolean value) {
    replaceable = value;
  }

  public boolean isReplaceable() {
    return replaceable;
  }

  /** Until when a call with this deadline should wait for a sign of the node. */
  public long patience(long deadlineNs) {
    long soonNs = System.nanoTime() + Heartbeat.TAKEOVER_NS;
    return replaceable && soonNs - deadlineNs < 0 ? soonNs : deadlineNs;
  }

  /** As {@link #abandon}, for a node that does not answer. If it is replaceable, no call waits. */
  public void desert() {
    deserted = replaceable;
    abandon();
  }

  public boolean isDeserted() {
    return deserted;
  }

  /** Gives the connection up, so that the background thread starts a new session. */
  public void abandon() {
    lost = true;
    wire.wake();
    outbox.clear();
    for (Integer number : List.copyOf(pending.keySet())) {
      CompletableFuture<Message> answer = pending.remove(number);
      if (answer != null) {
        answer.completeExceptionally(new IOException("the connection is lost"));
      }
    }
  }

  /** Makes the background thread look at the session now. */
  public void wake() {
    wire.wake();
  }

  /** For the background thread: moves bytes both ways, waiting up to a time for some. */
  public void pump(long waitNs, Consumer<Message> pushes) throws IOException {
    // What came in with the handshake's last answer must not wait for more to arrive.
    if (dispatch(pushes)) {
      return;
    }
    byte[] frame;
    while (wire.link.unsentBytes() < BUFFER_BYTES && (frame = outbox.poll()) != null) {
      queuedBytes.addAndGet(-frame.length);
      wire.append(frame);
    }
    if (wire.link.drain() && !outbox.isEmpty()) {
      return;
    }
    wire.idle(waitNs);
    dispatch(pushes);
    wire.link.shrinkInput(BUFFER_BYTES);
    wire.link.shrinkOutput(BUFFER_BYTES);
  }

  /** For the background thread. */
  public void close() {
    abandon();
    wire.close();
  }

  private boolean dispatch(Consumer<Message> pushes) {
    boolean any = false;
    int length;
    while ((length = wire.link.nextFrame(MessageCodec.MAX_BYTES)) >= 0) {
      any = true;
      wire.link.in().getInt();
      MessageCodec.Numbered received = MessageCodec.decode(wire.link.in(), length);
      CompletableFuture<Message> answer = pending.remove(received.number());
      if (answer != null) {
        answer.complete(received.message());
      } else if (received.number() == 0) {
        pushes.accept(received.message());
      }
    }
    if (length == Link.OVERSIZED) {
      throw new ProtocolException("the node sent an oversized frame");
    }
    return any;
  }

  private void enqueue(int number, Message message) {
    if (lost) {
      return;
    }
    byte[] frame = MessageCodec.encode(number, message);
    outbox.add(frame);
    if (queuedBytes.addAndGet(frame.length) > MAX_UNSENT_BYTES) {
      // What the dropped messages gave back comes back all the same, when the session has ended.
      abandon();
    }
    wire.wake();
  }
}

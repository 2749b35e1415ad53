package dev.haechi.server.net;

import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.ProtocolException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One peer, on the network thread. It reads no further while its handler is not ready or its output
 * is backed up, so the peer's own socket holds whatever is waiting.
 */
final class Connection implements Runnable, Turns.Taker {
  private static final System.Logger LOG = System.getLogger(Connection.class.getName());
  private static final int FRAMES_PER_TURN = 256;
  private static final int SEND_AT_BYTES = 32 << 10;
  private static final int KEPT_BYTES = 1 << 20;
  private static final long STARVED_RETRY_NS = 5_000_000;
  private static final int REVIEWS_TO_GREET = 5;
  private static final int REVIEWS_TO_PROGRESS = 15;

  final Link link;
  private final EventLoop loop;
  private final SelectionKey key;
  private final Alarm alarm = new Alarm(this::resume);
  private Handler handler;
  private @Nullable Object client;
  private boolean sawPreamble;
  private boolean paused;
  private boolean closing;
  private boolean open = true;
  private int reviewsSinceFrame;

  /** What a connection's frames mean. */
  interface Handler {
    int maxFrameBytes();

    /**
     * Handles the frame at a buffer's position, and moves past it. False leaves it there, until the
     * handler calls {@link #resume} or {@link #resumeIn}.
     */
    boolean onFrame(ByteBuffer in, int length);

    /** Whether the peer may stay without sending anything. */
    default boolean mayIdle() {
      return true;
    }

    /** After the frames that were there. */
    default void onTurnEnd() {}

    void onClose();
  }

  Connection(
      EventLoop loop,
      SocketChannel channel,
      Selector selector,
      Function<Connection, Handler> greeter)
      throws IOException {
    this.loop = loop;
    this.link = new Link(channel);
    this.key = channel.register(selector, SelectionKey.OP_READ, this);
    link.limitTo(bytes -> bytes <= 0 || link.grownBytes() + bytes <= 16 << 10);
    this.handler = greeter.apply(this);
  }

  boolean isOpen() {
    return open && !closing;
  }

  void handWith(Handler next) {
    handler = next;
  }

  /** From now on it shares its {@link Turns} with the other connections of this client. */
  void belongTo(Object owner) {
    client = owner;
  }

  /** Sends a message. A peer that is so far behind that there is no room for it is dropped. */
  void send(int number, Message message) {
    byte[] frame = MessageCodec.encode(number, message);
    if (open && link.reserve(frame.length)) {
      link.out().put(frame);
      flush();
    } else {
      close();
    }
  }

  /** Sends a last message. */
  void sendAndClose(int number, Message message) {
    closing = true;
    send(number, message);
  }

  /** Goes on with the frames that were left. */
  void resume() {
    paused = false;
    serve(false);
  }

  void resumeIn(long delayNs) {
    loop.set(alarm, delayNs);
  }

  /** The socket is ready. */
  @Override
  public void run() {
    serve(key.isValid() && key.isReadable());
    if (open && client != null) {
      loop.turns.after(this, client);
    }
  }

  @Override
  public boolean serveIfReady() {
    return key.isValid() && key.interestOps() == SelectionKey.OP_READ && serve(true);
  }

  /** Every two seconds: gives back idle buffers, and drops a peer that holds on to them. */
  void review() {
    reviewsSinceFrame++;
    if (reviewsSinceFrame > 1) {
      link.shrinkTo(4096);
    }
    boolean stuck = link.grownBytes() > 8192 || link.unsentBytes() > 0 || link.isStarved();
    if (handler.mayIdle() && !closing
        ? stuck && !paused && reviewsSinceFrame > REVIEWS_TO_PROGRESS
        : reviewsSinceFrame > REVIEWS_TO_GREET) {
      close();
    }
  }

  void close() {
    if (open) {
      open = false;
      link.close();
      loop.forget(this);
      handler.onClose();
    }
  }

  /** Returns whether any bytes arrived. */
  private boolean serve(boolean readable) {
    boolean arrived = false;
    try {
      arrived = open && (readable || link.isStarved()) && link.fill();
      if (arrived && link.grownBytes() > KEPT_BYTES) {
        // A long frame on a slow link is progress too.
        reviewsSinceFrame = 0;
      }
      boolean backedUp = open && !closing && !paused && greeted() && !handleFrames();
      if (backedUp) {
        key.interestOps(SelectionKey.OP_WRITE);
      } else if (open) {
        flush();
      }
    } catch (IOException | ProtocolException e) {
      LOG.log(Level.DEBUG, "a connection ended", e);
      close();
    } catch (RuntimeException e) {
      LOG.log(Level.WARNING, "dropped a connection", e);
      close();
    }
    return arrived;
  }

  /** Returns false if it stopped because the peer is not taking its replies. */
  private boolean handleFrames() throws IOException {
    try {
      for (int frames = 0; open && !closing && !paused; frames++) {
        if (link.unsentBytes() >= SEND_AT_BYTES && !link.drain()) {
          return false;
        }
        int length = link.nextFrame(handler.maxFrameBytes());
        if (length == Link.OVERSIZED) {
          throw new ProtocolException(
              "a frame is longer than " + handler.maxFrameBytes() + " bytes");
        }
        if (length == Link.INCOMPLETE) {
          break;
        }
        reviewsSinceFrame = 0;
        if (frames == FRAMES_PER_TURN) {
          resumeIn(0);
        }
        paused = frames == FRAMES_PER_TURN || !handler.onFrame(link.in(), length);
      }
      return true;
    } finally {
      handler.onTurnEnd();
    }
  }

  private void flush() {
    try {
      boolean drained = link.drain();
      if (drained && closing) {
        close();
        return;
      }
      link.shrinkTo(KEPT_BYTES);
      if (link.isStarved()) {
        resumeIn(STARVED_RETRY_NS);
      }
      boolean reads = !paused && !closing && !link.isStarved();
      boolean writes = !drained || (reads && link.nextFrame(handler.maxFrameBytes()) >= 0);
      key.interestOps((reads ? SelectionKey.OP_READ : 0) | (writes ? SelectionKey.OP_WRITE : 0));
    } catch (IOException e) {
      LOG.log(Level.DEBUG, "a connection ended", e);
      close();
    }
  }

  private boolean greeted() {
    if (!sawPreamble && link.in().remaining() >= Preamble.BYTES) {
      sawPreamble = true;
      // A peer of another version learns this node's, and can say what is wrong.
      link.out().putLong(Preamble.of(Preamble.VERSION));
      closing = Preamble.version(link.in().getLong()) != Preamble.VERSION;
    }
    return sawPreamble;
  }
}

package dev.haechi.server.net;

import dev.haechi.fabric.tcp.Link;
import dev.haechi.fabric.tls.TlsSocket;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.agent.Scheduler;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.function.Function;

/**
 * One peer, on one loop's thread. It reads no further while its handler wants no input or its
 * output is backed up, so the peer's own socket holds whatever is waiting.
 */
public final class Connection implements Turns.Taker {
  private static final System.Logger LOG = System.getLogger(Connection.class.getName());

  /** With this much unsent, a connection takes no step and reads nothing. */
  public static final int SEND_AT_BYTES = 32 << 10;

  private static final int IDLE_BYTES = 4096;
  private static final long STARVED_RETRY_NS = 1_000_000;
  private static final int REVIEWS_TO_GREET = 5;
  private static final int REVIEWS_TO_PROGRESS = 15;

  private final Link link;
  private final EventLoop loop;
  private final SelectionKey key;
  private final Alarm alarm = new Alarm(this::wake);
  private Turns.Share share = new Turns.Share(null);
  private Handler handler;
  private boolean readable;
  private boolean queued;
  private boolean closing;
  private boolean open = true;
  private int reviewsSinceProgress;

  /** What a connection's bytes mean. An exception from it ends the connection. */
  public interface Handler {
    /**
     * Takes one request from the link's input, or adds one piece to its output. Returns the cost in
     * tokens, or 0 if there is nothing to do until more arrives or it calls {@link #wake}.
     */
    int step();

    /** Whether to read from the socket. It is asked again after each turn. */
    default boolean wantsInput() {
      return true;
    }

    /** Whether to read on although the output is backed up. */
    default boolean readsAhead() {
      return false;
    }

    /** Whether the peer may stay without sending anything. */
    default boolean mayIdle() {
      return true;
    }

    default void onTurnEnd() {}

    void onClose();
  }

  Connection(EventLoop loop, Link link, Selector selector, Function<Connection, Handler> handlers)
      throws IOException {
    this.loop = loop;
    this.link = link;
    this.key = link.channel().register(selector, SelectionKey.OP_READ, (Runnable) this::onReady);
    this.handler = handlers.apply(this);
  }

  public Link link() {
    return link;
  }

  public Scheduler scheduler() {
    return loop.scheduler();
  }

  public String peerAddress() {
    return link.channel().socket().getInetAddress().getHostAddress();
  }

  public boolean isOpen() {
    return open && !closing;
  }

  /** From now on its bytes pass through TLS. Throws if the heap has no room for its buffers. */
  public void encrypt(TlsSocket socket) throws IOException {
    EventLoop.countEncryption();
    link.encrypt(socket);
  }

  public void handWith(Handler next) {
    handler = next;
  }

  /** From now on it shares its {@link Turns} with the other connections of a party. */
  public void belongTo(Turns.Party party) {
    share = loop.turns.join(party);
  }

  /**
   * Within a step: ends this object's life without telling its handler. The socket and its buffers
   * go on as a new connection of another loop.
   */
  public void moveTo(EventLoop target, Function<Connection, Handler> handlers) {
    leave();
    key.cancel();
    target.scheduler().execute(() -> target.adopt(link, handlers));
  }

  /** Gets the handler a turn soon. */
  public void wake() {
    if (open && !queued) {
      queued = true;
      loop.turns.add(this, share);
    }
  }

  public void wakeIn(long delayNs) {
    loop.scheduler().set(alarm, delayNs);
  }

  /**
   * Sends bytes at once. A peer that is so far behind that there is no room for them is dropped.
   */
  public void send(byte[] bytes) {
    send(bytes, bytes.length);
  }

  /** The same for the start of an array. */
  public void send(byte[] bytes, int length) {
    if (open && link.reserve(length)) {
      link.out().put(bytes, 0, length);
      if (link.unsentBytes() >= SEND_AT_BYTES) {
        // Steps may have been waiting for the room that this flush makes.
        wake();
      }
      flush();
    } else {
      close();
    }
  }

  /** Takes no more steps, and closes once the output has gone. */
  public void closeAfterOutput() {
    closing = true;
    if (open) {
      flush();
    }
  }

  public void close() {
    if (open) {
      leave();
      link.hangUp();
      link.discard();
      handler.onClose();
    }
  }

  @Override
  public int takeTurn() {
    int tokens = 0;
    try {
      tokens = isOpen() ? read() : 0;
      int cost = 1;
      while (isOpen() && cost > 0 && tokens < Turns.TURN_TOKENS && hasRoomForOutput()) {
        cost = handler.step();
        tokens += cost;
        reviewsSinceProgress = cost > 0 && handler.mayIdle() ? 0 : reviewsSinceProgress;
      }
      queued = false;
      if (open) {
        handler.onTurnEnd();
        flush();
      }
      if (open && cost > 0 && link.unsentBytes() < SEND_AT_BYTES) {
        wake();
      }
    } catch (IOException | ProtocolException e) {
      LOG.log(Level.DEBUG, "a connection ended", e);
      close();
    } catch (RuntimeException e) {
      LOG.log(Level.WARNING, "dropped a connection", e);
      close();
    }
    return tokens;
  }

  /** Every two seconds: gives back idle buffers, and drops a peer that holds on to them. */
  void review() {
    if (++reviewsSinceProgress > 1) {
      link.shrinkInput(IDLE_BYTES);
      link.shrinkOutput(IDLE_BYTES);
    }
    boolean holdsInput = link.bufferBytes() > 3 * IDLE_BYTES || link.isStarved();
    boolean stuck = link.unsentBytes() > 0 || (holdsInput && handler.wantsInput());
    if (handler.mayIdle() && !closing
        ? stuck && reviewsSinceProgress > REVIEWS_TO_PROGRESS
        : reviewsSinceProgress > REVIEWS_TO_GREET) {
      close();
    }
  }

  private void onReady() {
    readable |= key.isValid() && key.isReadable();
    wake();
  }

  private int read() throws IOException {
    int before = link.in().remaining();
    if ((readable || link.isStarved() || link.holdsInput())
        && handler.wantsInput()
        && link.fill()) {
      // A long frame on a slow link is progress too.
      reviewsSinceProgress = link.in().capacity() > Link.IO_BYTES ? 0 : reviewsSinceProgress;
    }
    readable = false;
    return (link.in().remaining() - before) / (2 * Cost.BYTES_PER_TOKEN);
  }

  private boolean hasRoomForOutput() throws IOException {
    return link.unsentBytes() < SEND_AT_BYTES || link.drain();
  }

  private void flush() {
    try {
      boolean drained = link.drain();
      if (drained && closing) {
        close();
        return;
      }
      link.shrinkInput(Link.IO_BYTES);
      boolean hasRoom = link.unsentBytes() < SEND_AT_BYTES || handler.readsAhead();
      boolean wanted = !closing && handler.wantsInput() && hasRoom;
      if (wanted && link.isStarved()) {
        wakeIn(STARVED_RETRY_NS);
      }
      boolean reads = wanted && !link.isStarved();
      if (reads && link.holdsInput()) {
        wake();
      }
      key.interestOps((reads ? SelectionKey.OP_READ : 0) | (drained ? 0 : SelectionKey.OP_WRITE));
    } catch (IOException e) {
      LOG.log(Level.DEBUG, "a connection ended", e);
      close();
    }
  }

  private void leave() {
    open = false;
    loop.turns.leave(share);
    loop.forget(this);
  }
}

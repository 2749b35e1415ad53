package dev.haechi.client.internal.connect;

import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.fabric.tcp.Spin;
import dev.haechi.fabric.tls.TlsSocket;
import dev.haechi.fabric.tls.Trust;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.ProtocolException;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A connection to a node that one thread at a time waits on, always with a deadline. */
public final class Wire implements AutoCloseable {

  public final Link link;
  private final Spin spin;
  private final Selector selector;
  private final SelectionKey key;

  private Wire(Link link, Selector selector) throws IOException {
    this.link = link;
    this.spin = new Spin(System::nanoTime, link::fill);
    this.selector = selector;
    this.key = link.channel().register(selector, SelectionKey.OP_CONNECT);
  }

  /** With a trust, the connection is under TLS. */
  static Wire connect(InetSocketAddress address, @Nullable Trust trust, long deadlineNs)
      throws IOException {
    SocketChannel channel = SocketChannel.open();
    Selector selector = null;
    try {
      selector = Selector.open();
      Wire wire = new Wire(new Link(channel, Buffers.UNLIMITED), selector);
      channel.connect(address);
      while (!channel.finishConnect()) {
        wire.select(SelectionKey.OP_CONNECT, deadlineNs);
      }
      // A connection to a free port of the ephemeral range can meet itself, and would block the
      // node.
      if (channel.getLocalAddress().equals(channel.getRemoteAddress())) {
        throw new IOException("Connection refused");
      }
      if (trust != null) {
        wire.shakeHands(
            trust.secure(channel, address.getHostString(), address.getPort()), deadlineNs);
      }
      return wire;
    } catch (IOException | RuntimeException e) {
      channel.close();
      if (selector != null) {
        selector.close();
      }
      throw e;
    }
  }

  void append(byte[] bytes) {
    link.reserve(bytes.length);
    link.out().put(bytes);
  }

  /** Sends a request and returns the first message that comes back. */
  public Message call(Message request, long deadlineNs) throws IOException {
    append(MessageCodec.encode(1, request));
    return receive(deadlineNs);
  }

  Message receive(long deadlineNs) throws IOException {
    int length = awaitFrame(MessageCodec.MAX_BYTES, deadlineNs);
    link.in().getInt();
    return MessageCodec.decode(link.in(), length).message();
  }

  /**
   * Reads what comes within a time, and leaves the output to other threads.
   *
   * @param soon whether to poll for a moment before sleeping
   * @param orWritable whether to stop waiting once the socket takes more output
   */
  public void receiveSome(boolean soon, boolean orWritable, long waitNs) throws IOException {
    if (!soon || !spin.found(System.nanoTime())) {
      waitFor(SelectionKey.OP_READ | (orWritable ? SelectionKey.OP_WRITE : 0), waitNs);
      link.fill();
    }
  }

  /** Sends what is unsent until a whole frame is here, and returns the length of its rest. */
  private int awaitFrame(int maxBytes, long deadlineNs) throws IOException {
    int length;
    while ((length = link.nextFrame(maxBytes)) == Link.INCOMPLETE) {
      exchange(deadlineNs);
    }
    if (length == Link.OVERSIZED) {
      throw new ProtocolException("a frame is longer than " + maxBytes + " bytes");
    }
    return length;
  }

  /** Sends what the socket takes, waits until it is ready for more, and reads what has come. */
  void exchange(long deadlineNs) throws IOException {
    select(interest(), deadlineNs);
    link.fill();
  }

  /** As {@link #exchange}, but it is no error if nothing happens in this time. */
  void idle(long waitNs) throws IOException {
    waitFor(interest(), waitNs);
    link.fill();
  }

  /** Ends a wait of another thread. */
  public void wake() {
    selector.wakeup();
  }

  @Override
  public void close() {
    link.close();
    detach();
  }

  /** Stops waiting on the link, and leaves it open for another owner. */
  void detach() {
    try {
      selector.close();
    } catch (IOException e) {
      System.getLogger(Wire.class.getName()).log(System.Logger.Level.DEBUG, "close failed", e);
    }
  }

  private void shakeHands(TlsSocket socket, long deadlineNs) throws IOException {
    link.encrypt(socket);
    while (!socket.shakeHands()) {
      select(interest(), deadlineNs);
    }
  }

  private int interest() throws IOException {
    return SelectionKey.OP_READ | (link.drain() ? 0 : SelectionKey.OP_WRITE);
  }

  private void select(int interest, long deadlineNs) throws IOException {
    waitFor(interest, deadlineNs - nowBefore(deadlineNs));
  }

  /** The time, if the thread may still wait. */
  private static long nowBefore(long deadlineNs) throws IOException {
    long nowNs = System.nanoTime();
    if (deadlineNs - nowNs <= 0) {
      throw new SocketTimeoutException("no answer in time");
    }
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException("the thread was interrupted");
    }
    return nowNs;
  }

  private void waitFor(int interest, long waitNs) throws IOException {
    if (link.holdsInput()) {
      return;
    }
    try {
      key.interestOps(interest);
      selector.select(ready -> {}, Math.max(1, TimeUnit.NANOSECONDS.toMillis(waitNs + 500_000)));
    } catch (ClosedSelectorException | CancelledKeyException e) {
      throw new ClosedChannelException();
    }
  }
}

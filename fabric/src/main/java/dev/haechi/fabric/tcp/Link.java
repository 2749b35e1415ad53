package dev.haechi.fabric.tcp;

import dev.haechi.fabric.tls.TlsSocket;
import java.io.EOFException;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import jdk.net.ExtendedSocketOptions;
import org.jspecify.annotations.Nullable;

/**
 * A socket that never blocks, with a buffer each way that grows with what passes through it. Frames
 * on it start with the 32-bit length of their rest. One thread at a time uses its input, and one
 * its output.
 */
public final class Link implements AutoCloseable {
  /** Not all of the frame is here yet. */
  public static final int INCOMPLETE = -1;

  /** The frame claims a length that the caller does not allow. */
  public static final int OVERSIZED = -2;

  private static final int SMALL_BYTES = 2048;

  /** The most that one read or write moves. The JDK copies through a native buffer this large. */
  public static final int IO_BYTES = 256 << 10;

  private final SocketChannel channel;
  private final ByteBuffer smallIn = Buffers.allocate(SMALL_BYTES);
  private final ByteBuffer smallOut = Buffers.allocate(SMALL_BYTES);
  private Buffers buffers;
  // Unread input lies between position and limit; unsent output between sent and position.
  private ByteBuffer in = smallIn.limit(0);
  private ByteBuffer out = smallOut;
  private int sent;
  private int awaitedBytes;
  private boolean starved;
  private @Nullable TlsSocket tls;

  public Link(SocketChannel channel, Buffers buffers) throws IOException {
    this.channel = channel;
    this.buffers = buffers;
    channel.configureBlocking(false);
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    channel.setOption(StandardSocketOptions.SO_KEEPALIVE, true);
    if (channel.supportedOptions().contains(ExtendedSocketOptions.TCP_KEEPIDLE)) {
      channel.setOption(ExtendedSocketOptions.TCP_KEEPIDLE, 10);
      channel.setOption(ExtendedSocketOptions.TCP_KEEPINTERVAL, 3);
      channel.setOption(ExtendedSocketOptions.TCP_KEEPCOUNT, 4);
    }
  }

  /** Changes where buffers come from, while none has been taken. */
  public void growFrom(Buffers source) {
    buffers = source;
  }

  /** From now on all bytes pass through TLS on this link's socket. */
  public void encrypt(TlsSocket socket) {
    tls = socket;
  }

  public boolean isEncrypted() {
    return tls != null;
  }

  /** Whether {@link #fill} will find input although a selector does not show the socket ready. */
  public boolean holdsInput() {
    return tls != null && tls.holdsInput();
  }

  public SocketChannel channel() {
    return channel;
  }

  /** The unread input. Any other call may replace the buffer. */
  public ByteBuffer in() {
    return in;
  }

  /** The length of the next frame's rest, which lies 4 bytes past the position; or a constant. */
  public int nextFrame(int maxBytes) {
    if (in.remaining() < Integer.BYTES) {
      return INCOMPLETE;
    }
    int length = in.getInt(in.position());
    if (length < 0 || length > maxBytes) {
      return OVERSIZED;
    }
    boolean whole = in.remaining() - Integer.BYTES >= length;
    awaitedBytes = whole ? 0 : Integer.BYTES + length;
    return whole ? length : INCOMPLETE;
  }

  /** For a protocol with frames of its own: lets the input grow to hold so many unread bytes. */
  public void expect(int bytes) {
    awaitedBytes = bytes;
  }

  /** Reads what has arrived and fits. Returns whether that was anything. */
  public boolean fill() throws IOException {
    if (!in.hasRemaining()) {
      in.position(0).limit(0);
    } else if (in.limit() == in.capacity()) {
      in.compact().flip();
    }
    starved = in.limit() == in.capacity() && !growInput();
    int start = in.position();
    int end = in.limit();
    int room = Math.min(in.capacity() - end, IO_BYTES);
    if (awaitedBytes > IO_BYTES && in.remaining() < awaitedBytes) {
      // A long frame has its buffer to itself, so that it can be detached without a copy.
      room = Math.min(room, awaitedBytes - in.remaining());
    }
    int read;
    try {
      read = starved ? 0 : read(in.limit(end + room).position(end));
    } finally {
      in.limit(Math.max(end, in.position())).position(start);
    }
    if (read < 0) {
      throw new EOFException("the peer closed the connection");
    }
    if (read > 0 && read == room && in.capacity() < IO_BYTES) {
      growInput();
    }
    return read > 0;
  }

  /**
   * Takes the next bytes of input away, in a buffer of the link's {@link Buffers} that the caller
   * gives back. They start at its position. Null, with nothing taken, if there is no buffer.
   */
  public @Nullable ByteBuffer detach(int bytes, int leastCapacity) {
    ByteBuffer detached = in;
    if (bytes > IO_BYTES && in.remaining() == bytes) {
      in = smallIn.clear().limit(0);
      return detached;
    }
    detached = buffers.take(Math.max(bytes, leastCapacity));
    if (detached != null) {
      detached.put(0, in, in.position(), bytes);
      in.position(in.position() + bytes);
    }
    return detached;
  }

  /** Whether the last {@link #fill} needed more buffer than there was. */
  public boolean isStarved() {
    return starved;
  }

  /** Makes room for this many more bytes of output. False if there is no such buffer. */
  public boolean reserve(int bytes) {
    if (out.remaining() >= bytes) {
      return true;
    }
    int needed = out.position() + bytes;
    int capacity = Math.max(needed, out.capacity() + Math.min(out.capacity(), 4 * IO_BYTES));
    ByteBuffer larger = buffers.take(capacity);
    if (larger != null) {
      larger.put(out.flip());
      giveBack(out);
      out = larger;
    }
    return larger != null;
  }

  /** Where output is appended. {@link #reserve} may replace the buffer. */
  public ByteBuffer out() {
    return out;
  }

  /** The output since the last time that all of it was sent. */
  public int unsentBytes() {
    return out.position();
  }

  /** Sends as much as the socket takes. Returns whether that was everything. */
  public boolean drain() throws IOException {
    int end = out.position();
    try {
      while (sent < end) {
        int stop = Math.min(end, sent + IO_BYTES);
        sent += write(out.limit(stop).position(sent));
        if (sent < stop) {
          return false;
        }
      }
    } finally {
      out.limit(out.capacity()).position(end);
    }
    if (tls != null && !tls.flush()) {
      return false;
    }
    out.clear();
    sent = 0;
    return true;
  }

  /** The size of both buffers together. */
  public int bufferBytes() {
    return in.capacity() + out.capacity();
  }

  /** Lets go of the input's buffer, if it is empty and has grown past this size. */
  public void shrinkInput(int mostBytes) {
    if (in.capacity() > mostBytes && !in.hasRemaining()) {
      giveBack(in);
      in = smallIn.clear().limit(0);
      starved = false;
    }
    if (tls != null) {
      tls.shrinkInput(mostBytes);
    }
  }

  /** The same for the output. */
  public void shrinkOutput(int mostBytes) {
    if (out.capacity() > mostBytes && out.position() == 0) {
      giveBack(out);
      out = smallOut.clear();
    }
    if (tls != null) {
      tls.shrinkOutput(mostBytes);
    }
  }

  /** Gives the buffers back, with whatever is in them. */
  public void discard() {
    in.limit(0);
    out.clear();
    sent = 0;
    shrinkInput(0);
    shrinkOutput(0);
  }

  /** For the thread that writes: closes the socket, and lets a TLS peer know that this is meant. */
  public void hangUp() {
    if (tls != null) {
      tls.sayGoodbye();
    }
    close();
  }

  /** Closes the socket. Any thread may. */
  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      System.getLogger(Link.class.getName()).log(System.Logger.Level.DEBUG, "close failed", e);
    }
  }

  private int read(ByteBuffer into) throws IOException {
    return tls == null ? channel.read(into) : tls.read(into);
  }

  private int write(ByteBuffer from) throws IOException {
    return tls == null ? channel.write(from) : tls.write(from);
  }

  private boolean growInput() {
    // All of a long frame at once, so that two of them cannot each hold half of the budget.
    int capacity = Math.max(Math.min(2 * in.capacity(), IO_BYTES), awaitedBytes);
    ByteBuffer larger = capacity <= in.capacity() ? null : buffers.take(capacity);
    if (larger != null) {
      larger.put(in).flip();
      giveBack(in);
      in = larger;
    }
    return larger != null;
  }

  private void giveBack(ByteBuffer buffer) {
    if (buffer.capacity() > SMALL_BYTES) {
      buffers.give(buffer);
    }
  }
}

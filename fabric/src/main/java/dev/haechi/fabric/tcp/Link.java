package dev.haechi.fabric.tcp;

import java.io.EOFException;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.SocketChannel;
import java.util.function.IntPredicate;
import jdk.net.ExtendedSocketOptions;

/**
 * A socket that never blocks, with a buffer each way that grows with what passes through it. Frames
 * on it start with the 32-bit length of their rest. One thread at a time uses a link.
 */
public final class Link implements AutoCloseable {
  /** Not all of the frame is here yet. */
  public static final int INCOMPLETE = -1;

  /** The frame claims a length that the caller does not allow. */
  public static final int OVERSIZED = -2;

  private static final int SMALL_BYTES = 1024;
  // The JDK copies a heap buffer through a cached native one of the same size.
  private static final int IO_BYTES = 256 << 10;

  private final SocketChannel channel;
  private IntPredicate budget = bytes -> true;
  private int charged;
  // Unread input lies between position and limit; unsent output between sent and position.
  private ByteBuffer in = allocate(SMALL_BYTES).limit(0);
  private ByteBuffer out = allocate(SMALL_BYTES);
  private int sent;
  private int awaitedBytes;
  private boolean starved;

  public Link(SocketChannel channel) throws IOException {
    this.channel = channel;
    channel.configureBlocking(false);
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    channel.setOption(StandardSocketOptions.SO_KEEPALIVE, true);
    if (channel.supportedOptions().contains(ExtendedSocketOptions.TCP_KEEPIDLE)) {
      channel.setOption(ExtendedSocketOptions.TCP_KEEPIDLE, 10);
      channel.setOption(ExtendedSocketOptions.TCP_KEEPINTERVAL, 3);
      channel.setOption(ExtendedSocketOptions.TCP_KEEPCOUNT, 4);
    }
  }

  /** From now on, asks before a buffer grows by some bytes, and tells when it shrinks by some. */
  public void limitTo(IntPredicate newBudget) {
    budget = newBudget;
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
    int read;
    try {
      read = starved ? 0 : channel.read(in.limit(end + room).position(end));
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

  /** Whether the last {@link #fill} needed more buffer than the budget allows. */
  public boolean isStarved() {
    return starved;
  }

  /** Makes room for this many more bytes of output. False if the budget does not allow it. */
  public boolean reserve(int bytes) {
    if (out.remaining() >= bytes) {
      return true;
    }
    int needed = out.position() + bytes;
    int capacity = Math.max(needed, out.capacity() + Math.min(out.capacity(), 4 * IO_BYTES));
    if (!charge(capacity - out.capacity())) {
      return false;
    }
    out = allocate(capacity).put(out.flip());
    return true;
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
        sent += channel.write(out.limit(stop).position(sent));
        if (sent < stop) {
          return false;
        }
      }
    } finally {
      out.limit(out.capacity()).position(end);
    }
    out.clear();
    sent = 0;
    return true;
  }

  /** The bytes by which the buffers have grown. */
  public int grownBytes() {
    return charged;
  }

  /** Lets go of each empty buffer that has grown past this size. */
  public void shrinkTo(int mostBytes) {
    if (in.capacity() > mostBytes && !in.hasRemaining()) {
      charge(SMALL_BYTES - in.capacity());
      in = allocate(SMALL_BYTES).limit(0);
    }
    if (out.capacity() > mostBytes && out.position() == 0) {
      charge(SMALL_BYTES - out.capacity());
      out = allocate(SMALL_BYTES);
    }
  }

  @Override
  public void close() {
    charge(-charged);
    try {
      channel.close();
    } catch (IOException e) {
      System.getLogger(Link.class.getName()).log(System.Logger.Level.DEBUG, "close failed", e);
    }
  }

  private boolean growInput() {
    int doubled = 2 * in.capacity();
    // All of a long frame at once, so that two of them cannot each hold half of the budget.
    int capacity = Math.max(Math.min(doubled, IO_BYTES), awaitedBytes);
    if (capacity <= in.capacity() || !charge(capacity - in.capacity())) {
      return false;
    }
    in = allocate(capacity).put(in).flip();
    return true;
  }

  private boolean charge(int bytes) {
    boolean allowed = budget.test(bytes);
    charged += allowed ? bytes : 0;
    return allowed;
  }

  private static ByteBuffer allocate(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}

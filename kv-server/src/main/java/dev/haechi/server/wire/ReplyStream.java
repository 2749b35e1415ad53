package dev.haechi.server.wire;

import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.server.net.Connection;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * The reply to a named call, written on the call's own thread at the pace at which the peer reads.
 */
final class ReplyStream extends OutputStream {
  private static final int HEAD = MessageCodec.CHUNK_HEAD_BYTES;
  private static final int CHUNK_BYTES = 256 << 10;
  private static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(30);
  private static final long RETRY_NS = 200_000;

  private final Connection connection;
  private final int number;

  /** The next frame, whose head is filled in last. */
  private byte[] frame = new byte[HEAD + 1024];

  private int length;

  ReplyStream(Connection connection, int number) {
    this.connection = connection;
    this.number = number;
  }

  @Override
  public void write(int value) throws IOException {
    write(new byte[] {(byte) value}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int count) throws IOException {
    for (int done = 0; done < count; ) {
      if (length == CHUNK_BYTES) {
        flush();
      } else if (HEAD + length == frame.length) {
        frame = Arrays.copyOf(frame, HEAD + 4 * length);
      }
      int piece = Math.min(count - done, frame.length - HEAD - length);
      System.arraycopy(bytes, offset + done, frame, HEAD + length, piece);
      length += piece;
      done += piece;
    }
  }

  /** Sends what was written. Even with nothing, it tells the peer that the call is alive. */
  @Override
  public void flush() throws IOException {
    MessageCodec.putChunkHead(frame, number, length);
    int bytes = HEAD + length;
    length = 0;
    long deadlineNs = System.nanoTime() + PATIENCE_NS;
    while (!handOver(bytes)) {
      if (System.nanoTime() - deadlineNs >= 0) {
        throw new IOException("the peer stopped reading");
      }
      LockSupport.parkNanos(RETRY_NS);
    }
  }

  private boolean handOver(int bytes) {
    byte[] full = frame;
    try {
      return connection.scheduler().call(() -> offer(full, bytes));
    } catch (RuntimeException e) {
      // The loop may still come to it.
      frame = new byte[full.length];
      throw e;
    }
  }

  private boolean offer(byte[] full, int bytes) {
    if (!connection.isOpen()) {
      throw new IllegalStateException("the peer went away");
    }
    boolean ready = connection.link().unsentBytes() == 0;
    if (ready) {
      connection.send(full, bytes);
    }
    return ready;
  }
}

package dev.haechi.server.wire;

import dev.haechi.protocol.control.Message;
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
  private static final int CHUNK_BYTES = 256 << 10;
  private static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(30);
  private static final long RETRY_NS = 200_000;

  private final Connection connection;
  private final int number;
  private byte[] chunk = new byte[1024];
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
      } else if (length == chunk.length) {
        chunk = Arrays.copyOf(chunk, 4 * length);
      }
      int piece = Math.min(count - done, chunk.length - length);
      System.arraycopy(bytes, offset + done, chunk, length, piece);
      length += piece;
      done += piece;
    }
  }

  /** Sends what was written. Even with nothing, it tells the peer that the call is alive. */
  @Override
  public void flush() throws IOException {
    Message message = new Message.Chunk(Arrays.copyOf(chunk, length));
    length = 0;
    long deadlineNs = System.nanoTime() + PATIENCE_NS;
    while (!connection.scheduler().call(() -> offer(message))) {
      if (System.nanoTime() - deadlineNs >= 0) {
        throw new IOException("the peer stopped reading");
      }
      LockSupport.parkNanos(RETRY_NS);
    }
  }

  private boolean offer(Message message) {
    if (!connection.isOpen()) {
      throw new IllegalStateException("the peer went away");
    }
    boolean ready = connection.link().unsentBytes() == 0;
    if (ready) {
      connection.send(MessageCodec.encode(number, message));
    }
    return ready;
  }
}

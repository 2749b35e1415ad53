package dev.haechi.cluster.node;

import dev.haechi.protocol.Limits;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/**
 * Records between nodes, as a stream that takes them in pieces of any size.
 *
 * <pre>
 *   key length i32 | value length i32 | expiry i64 | key | value
 * </pre>
 */
final class RecordStream extends OutputStream {
  private final ByteBuffer head = ByteBuffer.allocate(2 * Integer.BYTES + Long.BYTES);
  private final KeyspaceWalk.Sink sink;
  private ByteBuffer key = ByteBuffer.allocate(0);
  private ByteBuffer value = ByteBuffer.allocate(0);

  RecordStream(KeyspaceWalk.Sink sink) {
    this.sink = sink;
  }

  /** The sending end. */
  static KeyspaceWalk.Sink into(OutputStream stream) {
    DataOutputStream out = new DataOutputStream(stream);
    return (key, value, expiry) -> {
      out.writeInt(key.length);
      out.writeInt(value.length);
      out.writeLong(expiry);
      out.write(key);
      out.write(value);
    };
  }

  @Override
  public void write(int oneByte) throws IOException {
    write(new byte[] {(byte) oneByte}, 0, 1);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    ByteBuffer piece = ByteBuffer.wrap(bytes, offset, length);
    while (piece.hasRemaining()) {
      if (head.hasRemaining() && fill(head, piece)) {
        key = allocate(head.getInt(0), Limits.MAX_KEY_BYTES);
        value = allocate(head.getInt(Integer.BYTES), Limits.MAX_VALUE_BYTES);
      }
      if (!head.hasRemaining() && fill(key, piece) && fill(value, piece)) {
        sink.accept(key.array(), value.array(), head.getLong(2 * Integer.BYTES));
        head.clear();
      }
    }
  }

  private static boolean fill(ByteBuffer target, ByteBuffer piece) {
    int count = Math.min(target.remaining(), piece.remaining());
    target.put(piece.slice(piece.position(), count));
    piece.position(piece.position() + count);
    return !target.hasRemaining();
  }

  private static ByteBuffer allocate(int length, int most) throws IOException {
    if (length < 0 || length > most) {
      throw new IOException("a node sent a field of " + length + " bytes; the most is " + most);
    }
    return ByteBuffer.allocate(length);
  }
}

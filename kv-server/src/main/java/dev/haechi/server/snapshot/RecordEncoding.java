package dev.haechi.server.snapshot;

import dev.haechi.protocol.Limits;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/**
 * Records one after another, outside a keyspace. Numbers are big-endian, and an expiry is in
 * milliseconds since 1970, or 0.
 *
 * <pre>
 * | key length i16 or i32 | value length i32 | expiry i64 | key ... | value ...
 * </pre>
 */
public enum RecordEncoding {
  /** In a snapshot, a key's length has 16 bits. */
  SNAPSHOT(Short.BYTES),
  /** Between nodes it has 32. */
  BETWEEN_NODES(Integer.BYTES);

  private final int keyLengthBytes;

  RecordEncoding(int keyLengthBytes) {
    this.keyLengthBytes = keyLengthBytes;
  }

  /** A sink that writes to a stream. */
  public KeyspaceWalk.Borrower encoder(OutputStream out) {
    ByteBuffer head = ByteBuffer.allocate(BETWEEN_NODES.headBytes());
    return (key, array, length, expiry) -> {
      // A tenant can write anything into its own memory, and must not spoil the others' records.
      checkLengths(key.length, length);
      head.clear().putInt(key.length).putInt(length).putLong(expiry);
      out.write(head.array(), head.capacity() - headBytes(), headBytes());
      out.write(key);
      out.write(array, 0, length);
    };
  }

  /**
   * A stream that takes records in pieces of any size. It throws {@link IllegalArgumentException}
   * at a length that no record has, and if it is closed within a record.
   */
  public OutputStream decoder(KeyspaceWalk.Sink sink) {
    return new Decoder(headBytes(), sink);
  }

  /** Decodes whole records. */
  void decode(byte[] records, KeyspaceWalk.Sink sink) throws IOException {
    try (OutputStream decoder = decoder(sink)) {
      decoder.write(records);
    }
  }

  int headBytes() {
    return keyLengthBytes + Integer.BYTES + Long.BYTES;
  }

  private static void checkLengths(int key, int value) {
    if (key < 1 || key > Limits.MAX_KEY_BYTES || value < 0 || value > Limits.MAX_VALUE_BYTES) {
      throw new IllegalArgumentException(
          "a record has a key of " + key + " bytes and a value of " + value);
    }
  }

  private static final class Decoder extends OutputStream {
    // The longer head. The shorter is its end, after two bytes that stay zero.
    private final ByteBuffer head = ByteBuffer.allocate(BETWEEN_NODES.headBytes());
    private final int headStart;
    private final KeyspaceWalk.Sink sink;
    private ByteBuffer key = ByteBuffer.allocate(0);
    private ByteBuffer value = ByteBuffer.allocate(0);

    Decoder(int headBytes, KeyspaceWalk.Sink sink) {
      this.headStart = head.capacity() - headBytes;
      this.sink = sink;
      head.position(headStart);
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
          checkLengths(head.getInt(0), head.getInt(Integer.BYTES));
          key = ByteBuffer.allocate(head.getInt(0));
          value = ByteBuffer.allocate(head.getInt(Integer.BYTES));
        }
        if (!head.hasRemaining() && fill(key, piece) && fill(value, piece)) {
          head.position(headStart);
          sink.accept(key.array(), value.array(), head.getLong(2 * Integer.BYTES));
        }
      }
    }

    @Override
    public void close() {
      if (head.position() != headStart) {
        throw new IllegalArgumentException("a record is cut short");
      }
    }

    private static boolean fill(ByteBuffer target, ByteBuffer piece) {
      int count = Math.min(target.remaining(), piece.remaining());
      target.put(target.position(), piece, piece.position(), count);
      target.position(target.position() + count);
      piece.position(piece.position() + count);
      return !target.hasRemaining();
    }
  }
}

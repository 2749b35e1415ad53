package dev.haechi.server.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Optional;

/**
 * Writes a snapshot in two parts, which may come from two processes: its start, and its body. It
 * holds one frame in memory.
 */
public final class SnapshotWriter {
  private static final int FRAME_BYTES = 256 << 10;

  private final OutputStream out;
  private final Pending pending = new Pending();
  private final KeyspaceWalk.Sink encoder = RecordEncoding.SNAPSHOT.encoder(pending);
  private long frames = 1;

  private static final class Pending extends ByteArrayOutputStream {
    Pending() {
      super(FRAME_BYTES);
    }

    byte[] array() {
      return buf;
    }
  }

  /** A writer of the body. */
  SnapshotWriter(OutputStream out) {
    this.out = out;
  }

  public static void writeStart(OutputStream out, SnapshotHead head) throws IOException {
    out.write(Frame.MAGIC.getBytes(UTF_8));
    out.write(ByteBuffer.allocate(Integer.BYTES).putInt(head.tenants().format()).array());
    byte[] payload = head.encode();
    Frame.write(out, 0, Frame.START, payload, payload.length);
  }

  /** Writes a keyspace. If it cannot be read whole, marks it as left out and returns why. */
  Optional<String> copy(String keyspace, SnapshotSource source) throws IOException {
    begin(keyspace);
    try {
      source.forEach(keyspace, (KeyspaceWalk.Borrower) this::add);
      return Optional.empty();
    } catch (RuntimeException | InternalError e) {
      String reason = NodeException.of(e).getMessage();
      abandon(reason);
      return Optional.of(reason);
    }
  }

  void begin(String keyspace) throws IOException {
    frame(Frame.KEYSPACE, keyspace.getBytes(UTF_8));
  }

  void abandon(String reason) throws IOException {
    pending.reset();
    frame(Frame.ABANDON, reason.getBytes(UTF_8));
  }

  /** Writes the payload of another snapshot's frame of records. */
  void addAll(byte[] records) throws IOException {
    frame(Frame.RECORDS, records);
  }

  void end() throws IOException {
    frame(Frame.END, new byte[0]);
  }

  private void add(byte[] key, byte[] array, int length, long expiry) throws IOException {
    if (pending.size() + RecordEncoding.SNAPSHOT.headBytes() + key.length + length > FRAME_BYTES) {
      flush();
    }
    encoder.borrow(key, array, length, expiry);
  }

  private void frame(byte type, byte[] payload) throws IOException {
    flush();
    Frame.write(out, frames++, type, payload, payload.length);
  }

  private void flush() throws IOException {
    if (pending.size() > 0) {
      Frame.write(out, frames++, Frame.RECORDS, pending.array(), pending.size());
      pending.reset();
    }
  }
}

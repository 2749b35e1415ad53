package dev.haechi.server.snapshot;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * One piece of a snapshot. A file is {@link #MAGIC}, the format's version in 4 bytes, and frames.
 * Numbers are big-endian.
 *
 * <pre>
 * 0      1        5             9          13
 * | type | length | payload CRC | head CRC | payload ...
 * </pre>
 *
 * The head's CRC-32C also covers the frame's number, so that no frame can be lost or repeated
 * unnoticed, and a length is known to be sound before memory is taken for it.
 */
final class Frame {
  static final String MAGIC = "haechi-snapshot\n";

  static final int HEAD_BYTES = 13;
  static final int MAX_PAYLOAD_BYTES = 32 << 20;

  /** A {@link SnapshotHead}. It is frame 0. */
  static final byte START = 'S';

  /** The name of the keyspace whose records follow. */
  static final byte KEYSPACE = 'K';

  /** Records, as in {@link RecordEncoding#SNAPSHOT}. */
  static final byte RECORDS = 'R';

  /** Why the keyspace could not be read whole. Its records so far are void. */
  static final byte ABANDON = 'A';

  /** Nothing. It is the last frame. */
  static final byte END = 'E';

  private static final int CHECKED_BYTES = 9;

  private Frame() {}

  static void write(OutputStream out, long number, byte type, byte[] payload, int length)
      throws IOException {
    ByteBuffer head = ByteBuffer.allocate(HEAD_BYTES).put(type).putInt(length);
    head.putInt(crc(payload, length));
    out.write(head.putInt(headCrc(number, head.array())).array());
    out.write(payload, 0, length);
  }

  static boolean isSoundHead(long number, byte[] head) {
    return ByteBuffer.wrap(head).getInt(CHECKED_BYTES) == headCrc(number, head)
        && length(head) >= 0
        && length(head) <= MAX_PAYLOAD_BYTES;
  }

  static byte type(byte[] head) {
    return head[0];
  }

  static int length(byte[] head) {
    return ByteBuffer.wrap(head).getInt(1);
  }

  static boolean isSoundPayload(byte[] head, byte[] payload) {
    return ByteBuffer.wrap(head).getInt(5) == crc(payload, payload.length);
  }

  private static int headCrc(long number, byte[] head) {
    ByteBuffer checked = ByteBuffer.allocate(Long.BYTES + CHECKED_BYTES);
    return crc(checked.putLong(number).put(head, 0, CHECKED_BYTES).array(), checked.capacity());
  }

  private static int crc(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }
}

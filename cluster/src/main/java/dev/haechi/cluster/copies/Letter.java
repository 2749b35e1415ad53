package dev.haechi.cluster.copies;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cluster.replica.Note;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.server.execute.Effect;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * A note with its address, and its bytes on a link. All is little-endian. Bytes, a text and a list
 * are a 32-bit length and then the elements; the value of a delete has the length -1.
 *
 * <pre>
 *   length of the rest (32) | keyspace | shard (8) | term (64) | stream (64) | type (8) | fields
 *
 *   1 Open    fresh (8)                 5 Ack    number | refused numbers
 *   2 Opened  unsettled keys            6 Beat   sent | shipped | settled | agreed (8)
 *   3 Broken                            7 Grant  sent | epoch | missing
 *   4 Ship    number | settled | hash | expiry | key | value
 *   8 Crowded bytes
 * </pre>
 */
record Letter(String keyspace, int shard, Note note) {
  static final int MAX_BYTES = Limits.MAX_VALUE_BYTES + (64 << 10);

  /** Above the fields of fixed length of any type. */
  private static final int FIXED_BYTES = 80;

  /** The most that {@link #writeTo} takes. */
  int mostBytes() {
    int bytes = FIXED_BYTES + 3 * keyspace.length();
    if (note instanceof Note.Ship ship) {
      byte[] value = ship.effect().value();
      bytes += ship.effect().key().length + (value == null ? 0 : value.length);
    } else if (note instanceof Note.Ack ack) {
      bytes += Long.BYTES * ack.refused().size();
    } else if (note instanceof Note.Opened opened) {
      bytes += opened.unsettled().stream().mapToInt(key -> Integer.BYTES + key.length).sum();
    }
    return bytes;
  }

  void writeTo(ByteBuffer out) {
    int start = out.position();
    put(out.putInt(0), keyspace.getBytes(UTF_8));
    out.put((byte) shard).putLong(note.term()).putLong(note.stream());
    if (note instanceof Note.Open open) {
      out.put((byte) 1).put((byte) (open.fresh() ? 1 : 0));
    } else if (note instanceof Note.Opened opened) {
      out.put((byte) 2).putInt(opened.unsettled().size());
      opened.unsettled().forEach(key -> put(out, key));
    } else if (note instanceof Note.Broken) {
      out.put((byte) 3);
    } else if (note instanceof Note.Ship ship) {
      Effect effect = ship.effect();
      out.put((byte) 4).putLong(ship.number()).putLong(ship.settled());
      put(out.putLong(effect.hash()).putLong(effect.expiryMs()), effect.key());
      byte[] value = effect.value();
      if (value == null) {
        out.putInt(-1);
      } else {
        put(out, value);
      }
    } else if (note instanceof Note.Ack ack) {
      out.put((byte) 5).putLong(ack.number()).putInt(ack.refused().size());
      ack.refused().forEach(out::putLong);
    } else if (note instanceof Note.Beat beat) {
      out.put((byte) 6).putLong(beat.sentNs()).putLong(beat.shipped()).putLong(beat.settled());
      out.put((byte) (beat.agreed() ? 1 : 0));
    } else if (note instanceof Note.Grant grant) {
      out.put((byte) 7).putLong(grant.sentNs()).putLong(grant.epoch()).putLong(grant.missing());
    } else if (note instanceof Note.Crowded crowded) {
      out.put((byte) 8).putLong(crowded.bytes());
    }
    out.putInt(start, out.position() - start - Integer.BYTES);
  }

  /** Reads the whole frame at a buffer's position. */
  static Letter readFrom(ByteBuffer in) {
    int end = in.getInt() + in.position();
    try {
      Letter letter = new Letter(new String(bytes(in), UTF_8), in.get() & 63, note(in));
      if (in.position() != end) {
        throw new ProtocolException("a note's fields do not fill its frame");
      }
      return letter;
    } catch (BufferUnderflowException e) {
      throw new ProtocolException("a note ends before its last field");
    }
  }

  private static Note note(ByteBuffer in) {
    long term = in.getLong();
    long stream = in.getLong();
    int type = in.get();
    return switch (type) {
      case 1 -> new Note.Open(term, stream, in.get() != 0);
      case 2 -> {
        List<byte[]> keys = new ArrayList<>();
        for (int left = in.getInt(); left > 0; left--) {
          keys.add(bytes(in));
        }
        yield new Note.Opened(term, stream, keys);
      }
      case 3 -> new Note.Broken(term, stream);
      case 4 -> new Note.Ship(term, stream, in.getLong(), in.getLong(), effect(in));
      case 5 -> {
        long number = in.getLong();
        List<Long> refused = new ArrayList<>(0);
        for (int left = in.getInt(); left > 0; left--) {
          refused.add(in.getLong());
        }
        yield new Note.Ack(term, stream, number, refused);
      }
      case 6 ->
          new Note.Beat(term, stream, in.getLong(), in.getLong(), in.getLong(), in.get() != 0);
      case 7 -> new Note.Grant(term, stream, in.getLong(), in.getLong(), in.getLong());
      case 8 -> new Note.Crowded(in.getLong());
      default -> throw new ProtocolException("there is no note of type " + type);
    };
  }

  private static Effect effect(ByteBuffer in) {
    long hash = in.getLong();
    long expiryMs = in.getLong();
    byte[] key = bytes(in);
    int length = in.getInt();
    return new Effect(hash, key, length == -1 ? null : bytes(in, length), expiryMs);
  }

  private static void put(ByteBuffer out, byte[] bytes) {
    out.putInt(bytes.length).put(bytes);
  }

  private static byte[] bytes(ByteBuffer in) {
    return bytes(in, in.getInt());
  }

  private static byte[] bytes(ByteBuffer in, int length) {
    if (length < 0 || length > in.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = new byte[length];
    in.get(bytes);
    return bytes;
  }
}

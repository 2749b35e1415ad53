package dev.haechi.server.resp.frame;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.server.execute.Workers;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Writes replies in RESP2 or RESP3. A short one goes straight to the link. One that is long, or
 * comes in parts, is held until its command is over: so an error can take its place, and no command
 * waits for its client while it has keys locked.
 */
@SuppressWarnings("ByteBufferBackingArray") // The pool allocates its buffers whole.
public final class Replies {
  public static final int MAX_BYTES = 64 << 20;

  /** What the link must have room for before a command starts: any error. */
  public static final int ERROR_BYTES = 640;

  private static final int SLICE_BYTES = Workers.SHORT_BYTES;
  private static final int LEAST_PIECE_BYTES = 1024;
  private static final int HEAD_BYTES = 23;
  private static final byte[] OK = "+OK\r\n".getBytes(UTF_8);

  /** 2 or 3. */
  public int version = 2;

  private final Link link;
  private final Buffers buffers;
  private final ArrayDeque<Piece> held = new ArrayDeque<>(2);
  private boolean holding;
  private boolean lost;
  private int heldBytes;

  /** Its bytes end at its buffer's position. */
  private static final class Piece {
    final ByteBuffer buffer;
    int from;

    Piece(ByteBuffer buffer, int from) {
      this.buffer = buffer;
      this.from = from;
    }

    int length() {
      return buffer.position() - from;
    }
  }

  public Replies(Link link, Buffers buffers) {
    this.link = link;
    this.buffers = buffers;
  }

  public void ok() {
    raw(OK, 0, OK.length);
  }

  public void status(String text) {
    raw("+" + text + "\r\n");
  }

  public void error(RedisError error) {
    byte[] line = ("-" + error.getMessage().replaceAll("\\p{Cc}", " ")).getBytes(UTF_8);
    int length = Math.min(line.length, ERROR_BYTES - 2);
    while (length < line.length && (line[length] & 0xc0) == 0x80) {
      length--;
    }
    raw(line, 0, length);
    raw("\r\n");
  }

  public void integer(long number) {
    head(':', number);
  }

  public void nil() {
    if (version == 2) {
      head('$', -1);
    } else {
      raw("_\r\n");
    }
  }

  public void array(int count) {
    hold();
    head('*', count);
  }

  public void map(int pairs) {
    hold();
    head(version == 2 ? '*' : '%', version == 2 ? 2L * pairs : pairs);
  }

  public void set(int count) {
    hold();
    head(version == 2 ? '*' : '~', count);
  }

  public void bulk(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    bulk(bytes, 0, bytes.length);
  }

  /** Lines for people to read. */
  public void verbatim(String text) {
    if (version == 2) {
      bulk(text);
    } else {
      raw("=" + (text.getBytes(UTF_8).length + 4) + "\r\ntxt:" + text + "\r\n");
    }
  }

  public void bulk(byte[] bytes, int from, int length) {
    ByteBuffer out = length <= SLICE_BYTES ? room(HEAD_BYTES + length + 2) : null;
    if (out != null) {
      int before = out.position();
      putHead(out, '$', length);
      out.put(bytes, from, length).put((byte) '\r').put((byte) '\n');
      wrote(out, before);
    } else {
      hold();
      head('$', length);
      for (int done = 0; done < length; done += SLICE_BYTES) {
        raw(bytes, from + done, Math.min(SLICE_BYTES, length - done));
      }
      raw("\r\n");
    }
  }

  /** A part of a buffer of the connection's, which is given back once it is sent. */
  public void bulkOwning(ByteBuffer buffer, int from, int length) {
    hold();
    head('$', length);
    held.add(new Piece(buffer.limit(from + length).position(from + length), from));
    heldBytes += length;
    if (lost || heldBytes > MAX_BYTES) {
      lose();
    }
    raw("\r\n");
  }

  /** Holds what follows until the command is over. */
  public void hold() {
    holding = true;
  }

  /** A place to {@link #undo} to. */
  public int mark() {
    return heldBytes;
  }

  /** Leaves room for a head that is known later. */
  public ByteBuffer gap() {
    hold();
    ByteBuffer gap = ByteBuffer.allocate(3 * HEAD_BYTES).limit(0);
    if (!lost) {
      held.add(new Piece(gap, 0));
    }
    return gap;
  }

  public void fill(ByteBuffer gap, String head) {
    gap.limit(head.length()).put(head.getBytes(UTF_8));
    heldBytes += lost ? 0 : head.length();
  }

  /** Takes back what was held since a mark. */
  public void undo(int mark) {
    while (!held.isEmpty() && heldBytes - held.getLast().length() >= mark) {
      heldBytes -= held.getLast().length();
      buffers.give(held.removeLast().buffer);
    }
    if (heldBytes > mark) {
      ByteBuffer last = held.getLast().buffer;
      last.position(last.position() - (heldBytes - mark));
      heldBytes = mark;
    }
  }

  /** Whether the reply has outgrown its limit or the tenant's buffers, so that an error follows. */
  public boolean isLost() {
    return lost;
  }

  /** The command is over, and its reply may go. */
  public void end() {
    holding = false;
    if (lost) {
      lost = false;
      error(
          new RedisError(
              RedisError.longReply().getMessage() + " What the command writes is written."));
    }
  }

  /** Whether {@link #sendSlice} has work, which comes before the next command. */
  public boolean hasHeld() {
    return !held.isEmpty();
  }

  /** Moves some of what was held to the link, and returns how many bytes. */
  public int sendSlice() {
    // Short of buffers, it goes on in smaller slices: that is what frees them.
    link.reserve(Math.min(heldBytes, SLICE_BYTES));
    ByteBuffer out = link.out();
    int room = Math.min(out.remaining(), SLICE_BYTES);
    int sent = 0;
    while (!held.isEmpty() && sent < room) {
      Piece piece = held.element();
      int bytes = Math.min(piece.length(), room - sent);
      out.put(piece.buffer.array(), piece.from, bytes);
      piece.from += bytes;
      sent += bytes;
      if (piece.length() == 0) {
        buffers.give(held.remove().buffer);
      }
    }
    heldBytes -= sent;
    return sent;
  }

  private void head(char type, long number) {
    ByteBuffer out = room(HEAD_BYTES);
    if (out != null) {
      int before = out.position();
      putHead(out, type, number);
      wrote(out, before);
    }
  }

  private static void putHead(ByteBuffer out, char type, long number) {
    byte[] bytes = out.array();
    int at = out.position();
    bytes[at++] = (byte) type;
    if (number < 0) {
      bytes[at++] = '-';
    }
    int end = at + 1;
    for (long rest = number / 10; rest != 0; rest /= 10) {
      end++;
    }
    long rest = number;
    for (int i = end - 1; i >= at; i--, rest /= 10) {
      bytes[i] = (byte) ('0' + Math.abs(rest % 10));
    }
    bytes[end] = '\r';
    bytes[end + 1] = '\n';
    out.position(end + 2);
  }

  private void raw(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    raw(bytes, 0, bytes.length);
  }

  private void raw(byte[] bytes, int from, int length) {
    ByteBuffer out = room(length);
    if (out != null) {
      int before = out.position();
      wrote(out.put(bytes, from, length), before);
    }
  }

  private void wrote(ByteBuffer out, int before) {
    heldBytes += holding ? out.position() - before : 0;
  }

  /** Where so many bytes go; null if the reply is lost. */
  private @Nullable ByteBuffer room(int bytes) {
    if (!holding && link.reserve(bytes)) {
      return link.out();
    }
    holding = true;
    if (!held.isEmpty() && held.getLast().buffer.remaining() >= bytes) {
      return held.getLast().buffer;
    }
    int size = Math.max(bytes, Math.min(Math.max(heldBytes, LEAST_PIECE_BYTES), SLICE_BYTES));
    ByteBuffer buffer = lost || heldBytes + bytes > MAX_BYTES ? null : buffers.take(size);
    if (buffer == null) {
      lose();
    } else {
      held.add(new Piece(buffer, 0));
    }
    return buffer;
  }

  private void lose() {
    lost = true;
    undo(0);
  }
}

package dev.haechi.server.resp;

import dev.haechi.fabric.tcp.Buffers;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** The commands between MULTI and EXEC. Together they have the limits of one request. */
final class Transaction {
  /** What the shortest command counts for. */
  static final int LEAST_BYTES = 256;

  final List<Queued> commands = new ArrayList<>();

  private final Buffers buffers;
  private int bytes;
  private int words;
  private boolean aborted;

  /** A command whose request starts at its buffer's position. */
  record Queued(Command command, ByteBuffer request, int length) {
    @SuppressWarnings("ByteBufferBackingArray") // The pool allocates its buffers whole.
    Arguments showTo(Arguments arguments) {
      return arguments.wrap(request.array(), request.position(), length);
    }
  }

  Transaction(Buffers buffers) {
    this.buffers = buffers;
  }

  void requireRoom(int length, int wordCount) {
    if (bytes + Math.max(length, LEAST_BYTES) > RequestParser.MAX_BYTES
        || words + wordCount > RequestParser.MAX_ARGUMENTS) {
      bytes = RequestParser.MAX_BYTES;
      throw new RedisError(
          "ERR the transaction is too long: the limits are 17 MiB, with at least 256 bytes for each command, and 131,072 arguments");
    }
  }

  void add(Queued command, int wordCount) {
    bytes += Math.max(command.length, LEAST_BYTES);
    words += wordCount;
    commands.add(command);
  }

  /** After an error: EXEC will refuse, so nothing more need be kept. */
  void abort() {
    aborted = true;
    discard();
  }

  boolean isAborted() {
    return aborted;
  }

  void discard() {
    commands.forEach(command -> buffers.give(command.request));
    commands.clear();
  }
}

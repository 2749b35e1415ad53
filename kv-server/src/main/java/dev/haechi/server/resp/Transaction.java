package dev.haechi.server.resp;

import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import dev.haechi.server.resp.frame.RequestParser;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import org.jspecify.annotations.Nullable;

/** The commands between a connection's MULTI and EXEC. Together they have a request's limits. */
final class Transaction {
  /** What the shortest command counts for. */
  private static final int LEAST_BYTES = 256;

  final ArrayList<Queued> commands = new ArrayList<>(0);

  private final Buffers buffers;
  private int bytes;
  private int words;
  private boolean open;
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

  /** Whether commands are queued in place of being run. */
  boolean isOpen() {
    return open;
  }

  /** Takes a MULTI, DISCARD or EXEC. Returns whether the commands are to run now. */
  boolean control(Command command) {
    if (open == (command == Command.MULTI)) {
      throw new RedisError(
          open ? "ERR MULTI calls can not be nested" : "ERR " + command + " without MULTI");
    } else if (command == Command.EXEC && aborted) {
      discard();
      throw new RedisError("EXECABORT Transaction discarded because of previous errors.");
    } else if (command == Command.DISCARD) {
      discard();
    }
    open = command == Command.MULTI;
    return command == Command.EXEC;
  }

  /** Takes the next request out of the link's input. False if there is no buffer for it now. */
  boolean queue(Command command, Link link, int length, int wordCount) {
    if (bytes + Math.max(length, LEAST_BYTES) > RequestParser.MAX_BYTES
        || words + wordCount > RequestParser.MAX_ARGUMENTS) {
      bytes = RequestParser.MAX_BYTES;
      throw new RedisError(
          "ERR the transaction is too long: the limits are 17 MiB, with at least 256 bytes for each command, and 131,072 arguments");
    } else if (aborted) {
      link.in().position(link.in().position() + length);
      return true;
    }
    ByteBuffer request = link.detach(length, LEAST_BYTES);
    if (request != null) {
      bytes += Math.max(length, LEAST_BYTES);
      words += wordCount;
      commands.add(new Queued(command, request, length));
    }
    return request != null;
  }

  /**
   * The reply to a request that was refused before it ran. Most such errors doom the transaction,
   * so nothing more of it need be kept.
   *
   * @param command null if it is unknown, or has the wrong number of words
   */
  RedisError refuse(RedisError error, @Nullable Command command, Arguments arguments) {
    if (command == null && arguments.is(0, "exec")) {
      discard();
      String why = error.getMessage().substring("ERR ".length());
      return new RedisError("EXECABORT Transaction discarded because of: " + why);
    } else if (open && command != Command.MULTI) {
      aborted = true;
      dropCommands();
    }
    return error;
  }

  void discard() {
    dropCommands();
    bytes = 0;
    words = 0;
    open = false;
    aborted = false;
  }

  private void dropCommands() {
    commands.forEach(command -> buffers.give(command.request));
    commands.clear();
    commands.trimToSize();
  }
}

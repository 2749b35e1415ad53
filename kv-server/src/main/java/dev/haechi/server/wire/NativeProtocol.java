package dev.haechi.server.wire;

import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.calls.Calls;
import dev.haechi.server.execute.BufferPool;
import dev.haechi.server.net.Connection;
import dev.haechi.server.net.EventLoop;
import dev.haechi.server.session.Gate;
import dev.haechi.server.session.Sessions;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a node that its own protocol speaks for.
 *
 * @param welcome what a peer is told once it is in, given the node's proof and its keyspace, which
 *     is empty for the admin
 * @param loops where the connections of tcp sessions go
 */
public record NativeProtocol(
    Gate gate,
    BiFunction<byte[], String, Message.Welcome> welcome,
    Sessions sessions,
    Calls calls,
    BufferPool buffers,
    List<EventLoop> loops) {
  /** The handler of a new connection. */
  public Connection.Handler greet(Connection connection) {
    return new Handshake(connection, this);
  }

  /** For a client that began in plain text on a TLS port: a refusal in its own version. */
  public static byte[] refusePlainText(ByteBuffer first) {
    int asked = first.remaining() < Preamble.BYTES ? 0 : Preamble.version(first.getLong());
    String text =
        "the node speaks TLS on this port, and haechi:// means plain text.\nWrite haechis://.";
    byte[] refusal = MessageCodec.encode(1, new Message.Refused(Refusal.DENIED, text));
    return Buffers.allocate(Preamble.BYTES + refusal.length)
        .putLong(Preamble.of(Math.max(1, Math.min(asked, Preamble.VERSION))))
        .put(refusal)
        .array();
  }

  /** The length of the next frame's rest, or INCOMPLETE. */
  static int nextFrame(Link link, int maxBytes) {
    int length = link.nextFrame(maxBytes);
    if (length == Link.OVERSIZED) {
      throw new ProtocolException("a frame is longer than " + maxBytes + " bytes");
    }
    return length;
  }

  /** Takes the next control message, if all of it is here. */
  static MessageCodec.@Nullable Numbered nextMessage(Link link, int maxBytes) {
    int length = nextFrame(link, maxBytes);
    if (length == Link.INCOMPLETE) {
      return null;
    }
    link.in().getInt();
    return MessageCodec.decode(link.in(), length);
  }
}

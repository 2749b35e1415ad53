package dev.haechi.server.wire;

import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.server.calls.Calls;
import dev.haechi.server.execute.BufferPool;
import dev.haechi.server.net.Connection;
import dev.haechi.server.net.EventLoop;
import dev.haechi.server.session.Gate;
import dev.haechi.server.session.Sessions;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a node that its own protocol speaks for.
 *
 * @param welcome what a peer is told once it is in, given the node's proof
 * @param loops where the connections of tcp sessions go
 */
public record NativeProtocol(
    Gate gate,
    Function<byte[], Message.Welcome> welcome,
    Sessions sessions,
    Calls calls,
    BufferPool buffers,
    List<EventLoop> loops) {
  /** The handler of a new connection. */
  public Connection.Handler greet(Connection connection) {
    return new Handshake(connection, this);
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

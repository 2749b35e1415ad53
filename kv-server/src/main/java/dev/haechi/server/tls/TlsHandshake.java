package dev.haechi.server.tls;

import dev.haechi.fabric.tcp.Link;
import dev.haechi.fabric.tls.TlsException;
import dev.haechi.fabric.tls.TlsSocket;
import dev.haechi.server.net.Connection;
import dev.haechi.server.net.EventLoop;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A new connection to a TLS port. Its protocol gets it only once the handshake is over. */
final class TlsHandshake implements Connection.Handler {
  private static final System.Logger LOG = System.getLogger(TlsHandshake.class.getName());

  private final Connection connection;
  private final Port port;
  private @Nullable TlsSocket socket;

  /** Where a port's connections go next, and how those are turned away that do not get there. */
  record Port(
      NodeCertificate certificate,
      EventLoop loop,
      Function<Connection, Connection.Handler> handlers,
      Function<ByteBuffer, byte[]> refusal,
      Consumer<String> warnings) {}

  TlsHandshake(Connection connection, Port port) {
    this.connection = connection;
    this.port = port;
  }

  @Override
  public boolean mayIdle() {
    return false;
  }

  @Override
  public int step() {
    try {
      if (socket == null) {
        socket = begin(connection.link());
      }
      if (socket != null && socket.shakeHands()) {
        connection.moveTo(port.loop, port.handlers);
      }
    } catch (TlsException e) {
      warn(e.getMessage());
      connection.close();
    } catch (IOException e) {
      LOG.log(System.Logger.Level.DEBUG, "a connection ended in its handshake", e);
      connection.close();
    }
    return 0;
  }

  @Override
  public void onClose() {}

  private @Nullable TlsSocket begin(Link link) throws IOException {
    ByteBuffer first = link.in();
    if (!first.hasRemaining()) {
      return null;
    }
    if (first.get(first.position()) != TlsSocket.HANDSHAKE) {
      warn("it speaks plain text.");
      connection.send(port.refusal.apply(first));
      connection.closeAfterOutput();
      return null;
    }
    TlsSocket begun = TlsSocket.accept(link.channel(), port.certificate.identity(), first);
    connection.encrypt(begun);
    return begun;
  }

  private void warn(String why) {
    port.warnings.accept("no TLS with a client at " + connection.peerAddress() + ": " + why);
  }
}

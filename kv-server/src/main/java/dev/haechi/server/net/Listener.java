package dev.haechi.server.net;

import dev.haechi.config.HostPort;
import dev.haechi.server.NodeException;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.channels.ServerSocketChannel;
import java.util.Locale;
import java.util.function.Function;

/** The node's port. It is taken first, so that a node that cannot have it touches nothing else. */
public final class Listener implements AutoCloseable {
  private static final int BACKLOG = 4096;

  private final ServerSocketChannel channel;

  private Listener(ServerSocketChannel channel) {
    this.channel = channel;
  }

  public static Listener bind(HostPort address) {
    return bind(address, "--listen");
  }

  /** The same for a port whose address another flag gives. */
  public static Listener bind(HostPort address, String flag) {
    try {
      ServerSocketChannel channel = ServerSocketChannel.open();
      try {
        channel.setOption(StandardSocketOptions.SO_REUSEADDR, true);
        channel.bind(address.resolve(), BACKLOG).configureBlocking(false);
      } catch (IOException | RuntimeException e) {
        channel.close();
        throw e;
      }
      return new Listener(channel);
    } catch (IOException e) {
      String why = String.valueOf(e.getMessage()).toLowerCase(Locale.ROOT);
      throw new NodeException(
          "cannot listen on %s: %s.\n%s another address with %s."
              .formatted(
                  address,
                  why,
                  why.contains("in use") ? "Stop what listens there, or choose" : "Choose",
                  flag));
    }
  }

  public int port() {
    return channel.socket().getLocalPort();
  }

  /** From now on a loop takes the connections, and gives each a handler. */
  public void accept(EventLoop loop, Function<Connection, Connection.Handler> handlers) {
    loop.listen(channel, handlers);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}

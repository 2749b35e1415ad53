package dev.haechi.server.node;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.haechi.config.HostPort;
import dev.haechi.server.net.EventLoop;
import dev.haechi.server.net.Listener;
import dev.haechi.server.resp.RedisProtocol;
import dev.haechi.server.tls.NodeTls;
import java.io.IOException;
import java.lang.System.Logger.Level;

/** The port of the setting {@code resp}. */
final class RedisPort implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(RedisPort.class.getName());
  private static final String NEEDS_TLS =
      "-ERR this port speaks only TLS. Connect with rediss://, or redis-cli --tls\r\n";

  private final Listener listener;
  private final HostPort address;
  private final NodeTls tls;

  RedisPort(HostPort wanted, NodeTls tls) {
    this.listener = Listener.bind(wanted, "--resp");
    this.address = wanted.withPort(listener.port());
    this.tls = tls;
  }

  String url() {
    return tls.url("redis", address);
  }

  void accept(EventLoop control, RedisProtocol protocol) {
    tls.accept(listener, control, protocol::greet, first -> NEEDS_TLS.getBytes(US_ASCII));
    LOG.log(Level.INFO, "speaking the Redis protocol at " + url());
    if (!tls.isOn() && !address.isLoopback()) {
      LOG.log(
          Level.WARNING,
          "the secrets of Redis clients travel in the clear. Set tls_certificate and tls_key.");
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}

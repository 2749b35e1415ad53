package dev.haechi.server.tls;

import dev.haechi.config.ConfigException;
import dev.haechi.config.HostPort;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TlsFiles;
import dev.haechi.fabric.tls.TlsException;
import dev.haechi.fabric.tls.Trust;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.net.Connection;
import dev.haechi.server.net.EventLoop;
import dev.haechi.server.net.Listener;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * The TLS of all ports of a node, or its absence. A handshake takes milliseconds of CPU, so all of
 * them run on a loop of their own, and a crowd of new clients holds up no connected one.
 */
public final class NodeTls implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(NodeTls.class.getName());
  private static final long REFRESH_NS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long WARNING_PAUSE_NS = TimeUnit.SECONDS.toNanos(10);

  private final @Nullable Parts parts;
  private final Alarm refresh = new Alarm(this::refresh);
  private long warnedNs = System.nanoTime() - WARNING_PAUSE_NS;

  private record Parts(NodeCertificate certificate, Trust peers, EventLoop loop) {}

  private NodeTls(@Nullable Parts parts) {
    this.parts = parts;
  }

  /** Throws {@link ConfigException} for files that no client could connect with. */
  public static NodeTls open(NodeConfig config, Consumer<Throwable> onFailure) {
    TlsFiles files = config.tls();
    if (files == null) {
      return new NodeTls(null);
    }
    try {
      NodeCertificate certificate = new NodeCertificate(config, files);
      Trust peers = Trust.of(TlsFiles.CA, files.ca());
      EventLoop loop = new EventLoop("haechi-tls", onFailure);
      NodeTls tls = new NodeTls(new Parts(certificate, peers, loop));
      loop.scheduler().execute(tls::refresh);
      return tls;
    } catch (TlsException e) {
      throw new ConfigException(e.getMessage());
    }
  }

  public boolean isOn() {
    return parts != null;
  }

  /** The URL of a port: with TLS, the scheme gains an s and the host is the certificate's. */
  public String url(String scheme, HostPort bound) {
    return parts == null
        ? scheme + "://" + bound
        : scheme + "s://" + new HostPort(parts.certificate.host(), bound.port());
  }

  /** What other nodes' certificates are checked against. Null without TLS. */
  public @Nullable Trust peers() {
    return parts == null ? null : parts.peers;
  }

  /**
   * A context that always shows the newest certificate. Null without TLS.
   *
   * @param refusal what a client that speaks plain text is told
   */
  public @Nullable SSLContext context(byte[] refusal) {
    Parts on = parts;
    return on == null
        ? null
        : new LatestContext(() -> on.certificate.identity().context(), refusal);
  }

  /**
   * As {@link Listener#accept}, with a handshake first if TLS is on.
   *
   * @param refusal what a client that speaks plain text is told, given the first bytes that it sent
   */
  public void accept(
      Listener listener,
      EventLoop loop,
      Function<Connection, Connection.Handler> handlers,
      Function<ByteBuffer, byte[]> refusal) {
    Parts on = parts;
    if (on == null) {
      listener.accept(loop, handlers);
    } else {
      TlsHandshake.Port port =
          new TlsHandshake.Port(on.certificate, loop, handlers, refusal, this::warn);
      listener.accept(on.loop, connection -> new TlsHandshake(connection, port));
    }
  }

  /** Takes no more connections. Those that are through their handshake go on. */
  @Override
  public void close() {
    if (parts != null) {
      parts.loop.close();
    }
  }

  private void refresh() {
    if (parts != null) {
      parts.loop.scheduler().set(refresh, REFRESH_NS);
      parts.certificate.refresh();
    }
  }

  /** Strangers cannot fill the log. */
  private void warn(String text) {
    boolean due = System.nanoTime() - warnedNs >= WARNING_PAUSE_NS;
    warnedNs = due ? System.nanoTime() : warnedNs;
    LOG.log(due ? Level.WARNING : Level.DEBUG, text);
  }
}

package dev.haechi.server.http;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.haechi.config.HostPort;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.status.Status;
import dev.haechi.server.tls.NodeTls;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.Optional;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;

/** The node's HTTP port. */
public final class HttpEndpoint implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(HttpEndpoint.class.getName());
  private static final int BACKLOG = 128;
  private static final String USE_HTTPS =
      """
      HTTP/1.1 400 Bad Request\r
      Content-Type: text/plain\r
      Connection: close\r
      \r
      This port takes only TLS. Write https:// for http://.
      """;

  private final HttpServer server;
  private final HostPort address;
  private final String url;
  private final Exchanges exchanges = new Exchanges();

  private HttpEndpoint(HostPort wanted, NodeTls tls) throws IOException {
    SSLContext context = wanted.isLoopback() ? null : tls.context(USE_HTTPS.getBytes(US_ASCII));
    if (context == null) {
      server = HttpServer.create(wanted.resolve(), BACKLOG);
    } else {
      HttpsServer secure = HttpsServer.create(wanted.resolve(), BACKLOG);
      secure.setHttpsConfigurator(new HttpsConfigurator(context));
      server = secure;
    }
    address = wanted.withPort(server.getAddress().getPort());
    url = context == null ? "http://" + address : tls.url("http", address);
    server.setExecutor(exchanges);
  }

  /**
   * Takes the configured address and serves at once. If that address is only the default and is
   * taken, any free port does instead. Beyond loopback, a node with TLS serves HTTPS.
   *
   * @param status what the page shows
   * @param local what the metrics show
   * @param probe throws if the node is not well
   */
  public static Optional<HttpEndpoint> open(
      NodeConfig config,
      NodeTls tls,
      Supplier<Status> status,
      Supplier<Status> local,
      Runnable probe) {
    Optional<HttpEndpoint> opened =
        config.httpAddress().map(address -> bind(address, tls, config.http().address() == null));
    opened.ifPresent(http -> http.serve(new Routes(http.address, status, local, probe)));
    return opened;
  }

  public String url() {
    return url;
  }

  @Override
  public void close() {
    server.stop(0);
    exchanges.close();
  }

  private void serve(Routes routes) {
    server.createContext("/", routes);
    exchanges.runAsDaemon(server::start);
    LOG.log(Level.INFO, "the page, /status, /metrics and /health are at {0}", url());
  }

  private static HttpEndpoint bind(HostPort address, NodeTls tls, boolean mayMove) {
    try {
      return new HttpEndpoint(address, tls);
    } catch (IOException e) {
      if (!mayMove || address.port() == 0) {
        throw new NodeException(
            "cannot serve HTTP on %s: %s.\nSet http to another address, or to \"off\"."
                .formatted(address, e.getMessage()));
      }
    }
    HttpEndpoint moved = bind(address.withPort(0), tls, false);
    LOG.log(Level.WARNING, "{0} is taken, so HTTP is at {1} instead", address, moved.url());
    return moved;
  }
}

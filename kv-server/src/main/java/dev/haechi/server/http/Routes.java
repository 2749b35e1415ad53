package dev.haechi.server.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import dev.haechi.config.HostPort;
import dev.haechi.server.NodeException;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.Status;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Answers each request. None changes anything. */
final class Routes implements HttpHandler {
  private static final String TEXT = "text/plain; charset=utf-8";
  private static final String OWN_FILES_ONLY =
      "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
          + "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

  /** Hosts that no stranger's DNS can point at this machine. */
  private static final Pattern LOCAL_HOST =
      Pattern.compile("localhost\\.?|\\d{1,3}(\\.\\d{1,3}){3}|\\[[\\p{XDigit}:.]+]");

  private final HostPort address;
  private final boolean loopback;
  private final Supplier<Status> status;
  private final Supplier<Status> local;
  private final Runnable probe;

  Routes(HostPort address, Supplier<Status> status, Supplier<Status> local, Runnable probe) {
    this.address = address;
    this.loopback = address.isLoopback();
    this.status = status;
    this.local = local;
    this.probe = probe;
  }

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      Headers headers = exchange.getResponseHeaders();
      headers.set("Content-Security-Policy", OWN_FILES_ONLY);
      headers.set("X-Content-Type-Options", "nosniff");
      headers.set("Cache-Control", "no-store");
      if (!isForThisHost(exchange.getRequestHeaders().getFirst("Host"))) {
        send(exchange, 403, "Ask for this node by its address or as localhost.");
      } else if (!Set.of("GET", "HEAD").contains(exchange.getRequestMethod())) {
        headers.set("Allow", "GET, HEAD");
        send(exchange, 405, "This port is read-only. Change tenants with `haechi tenant`.");
      } else {
        answer(exchange);
      }
    }
  }

  private void answer(HttpExchange exchange) throws IOException {
    try {
      switch (String.valueOf(exchange.getRequestURI().getPath())) {
        case "/" -> sendFile(exchange, "index.html", "text/html");
        case "/page.css" -> sendFile(exchange, "page.css", "text/css");
        case "/page.js" -> sendFile(exchange, "page.js", "text/javascript");
        case "/charts.js" -> sendFile(exchange, "charts.js", "text/javascript");
        case "/icon.svg" -> sendFile(exchange, "icon.svg", "image/svg+xml");
        case "/status" -> send(exchange, 200, "application/json", Json.write(status.get()));
        case "/metrics" -> send(exchange, 200, Metrics.CONTENT_TYPE, Metrics.of(local.get()));
        case "/health" -> {
          probe.run();
          send(exchange, 200, "ok");
        }
        default -> send(exchange, 404, "There are /, /status, /metrics and /health.");
      }
    } catch (RuntimeException e) {
      send(exchange, 503, NodeException.of(e).getMessage());
    }
  }

  /**
   * A web page whose own name resolves to 127.0.0.1 could otherwise read this port through its
   * visitor's browser. Beyond loopback the port is open by choice, and under names we cannot know.
   */
  private boolean isForThisHost(@Nullable String header) {
    if (!loopback || header == null) {
      return true;
    }
    String host = header.toLowerCase(Locale.ROOT).replaceFirst(":\\d*$", "");
    return LOCAL_HOST.matcher(host).matches() || host.equalsIgnoreCase(address.host());
  }

  private static void sendFile(HttpExchange exchange, String name, String type) throws IOException {
    try (InputStream in = requireNonNull(Routes.class.getResourceAsStream(name), name)) {
      send(exchange, 200, type + "; charset=utf-8", in.readAllBytes());
    }
  }

  private static void send(HttpExchange exchange, int code, String text) throws IOException {
    send(exchange, code, TEXT, (text + "\n").getBytes(UTF_8));
  }

  private static void send(HttpExchange exchange, int code, String type, byte[] body)
      throws IOException {
    boolean headOnly = exchange.getRequestMethod().equals("HEAD");
    exchange.getResponseHeaders().set("Content-Type", type);
    exchange.sendResponseHeaders(code, headOnly ? -1 : body.length);
    if (!headOnly) {
      exchange.getResponseBody().write(body);
    }
  }
}

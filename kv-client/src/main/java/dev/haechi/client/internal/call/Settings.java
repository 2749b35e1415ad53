package dev.haechi.client.internal.call;

import dev.haechi.client.InvalidRequestException;
import dev.haechi.fabric.tls.TlsException;
import dev.haechi.fabric.tls.Trust;
import dev.haechi.protocol.Transport;
import java.math.BigDecimal;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Whom a client connects to, as whom, and how. No error of this class repeats the URL, since any
 * part of a malformed one may be a secret.
 *
 * @param hosts any of these will do
 * @param lazy whether to connect in the background
 * @param transport null for the first that works
 * @param trust null for plain text
 */
public record Settings(
    List<Host> hosts,
    String user,
    @Nullable String secret,
    @Nullable Transport transport,
    Duration timeout,
    boolean failFast,
    boolean lazy,
    Fabric fabric,
    @Nullable Trust trust) {
  private static final String SCHEME = "haechi://";
  private static final String TLS_SCHEME = "haechis://";
  private static final String CA = "the URL's ca";
  private static final String FORM =
      " Write haechi://[TENANT[:SECRET]@]HOST[:PORT][,HOST[:PORT]...][?transport=auto|shm|rdma|tcp&timeout=5s&connect=eager|lazy], or haechis://...[?ca=FILE] for TLS.";
  private static final Duration MAX_TIMEOUT = Duration.ofDays(1);
  private static final Pattern HOST =
      Pattern.compile("(?:\\[([\\w:.%]+)]|([\\w.-]+))(?::(\\d{1,9}))?");
  private static final Pattern TIME = Pattern.compile("(\\d{1,9}(?:\\.\\d{1,9})?) ?(ms|s|m|min|h)");

  /** A name or an address, and a port. */
  public record Host(String name, int port) {
    public Host {
      if (port < 1 || port > 65_535) {
        throw new InvalidRequestException("the URL's port must be from 1 to 65535.");
      }
    }

    private static Host parse(String text) {
      Matcher host = HOST.matcher(text.strip());
      if (!host.matches()) {
        throw new InvalidRequestException("the URL has no valid host and port." + FORM);
      }
      return new Host(
          host.group(1) != null ? host.group(1) : host.group(2),
          host.group(3) == null ? 7470 : Integer.parseInt(host.group(3)));
    }

    @Override
    public String toString() {
      return (name.contains(":") ? "[" + name + "]" : name) + ":" + port;
    }
  }

  /** How rdma connections use the network; null for each default. */
  public record Fabric(@Nullable Integer trafficClass, @Nullable Duration ackTimeout) {
    static final Fabric DEFAULT = new Fabric(null, null);

    private Fabric withTrafficClass(String text) {
      if (!text.matches("\\d{1,3}") || Integer.parseInt(text) > 255) {
        throw new InvalidRequestException("the URL's traffic_class must be from 0 to 255.");
      }
      return new Fabric(Integer.parseInt(text), ackTimeout);
    }

    private Fabric withAckTimeout(String text) {
      Duration time = duration("ack_timeout", text);
      if (time.isZero() || time.compareTo(Duration.ofMinutes(1)) > 0) {
        throw new InvalidRequestException("the URL's ack_timeout must be from 1 ms to 1 min.");
      }
      return new Fabric(trafficClass, time);
    }
  }

  /** For one host, connected at once. */
  public Settings(
      String host,
      int port,
      String user,
      @Nullable String secret,
      @Nullable Transport transport,
      Duration timeout,
      boolean failFast) {
    this(
        List.of(new Host(host, port)),
        user,
        secret,
        transport,
        timeout,
        failFast,
        false,
        Fabric.DEFAULT,
        null);
  }

  public Settings {
    if (timeout.compareTo(Duration.ofMillis(1)) < 0 || timeout.compareTo(MAX_TIMEOUT) > 0) {
      throw new InvalidRequestException("the timeout must be from 1 ms to 24 h.");
    }
    secret = secret == null || secret.isEmpty() ? null : secret;
  }

  public static Settings parse(String text) {
    String url = text.strip();
    boolean tls = url.regionMatches(true, 0, TLS_SCHEME, 0, TLS_SCHEME.length());
    int start = (tls ? TLS_SCHEME : SCHEME).length();
    if (!tls && !url.regionMatches(true, 0, SCHEME, 0, start)) {
      throw new InvalidRequestException(
          "the URL does not start with haechi:// or haechis://." + FORM);
    }
    int at = url.lastIndexOf('@');
    String[] who = at < 0 ? new String[] {""} : url.substring(start, at).split(":", 2);
    String[] place = url.substring(Math.max(at + 1, start)).split("\\?", 2);
    Settings settings =
        new Settings(
            Arrays.stream(place[0].replaceFirst("/$", "").split(",", -1)).map(Host::parse).toList(),
            who[0].isEmpty() ? "default" : decode(who[0]),
            who.length == 2 ? decode(who[1]) : null,
            null,
            Duration.ofSeconds(5),
            false,
            false,
            Fabric.DEFAULT,
            tls ? trusting(null) : null);
    // A second question mark too, so that an option can be added to any URL in the same way.
    for (String option : place.length == 1 ? new String[0] : place[1].split("[&?]", -1)) {
      settings = option.isEmpty() ? settings : settings.with(option.split("=", 2));
    }
    return settings;
  }

  /** With its colon and slashes. */
  public String scheme() {
    return trust == null ? SCHEME : TLS_SCHEME;
  }

  /** Each HOST:PORT, for messages. */
  public String address() {
    return hosts.stream().map(Host::toString).collect(Collectors.joining(","));
  }

  /** The deadline of a call: the one that it has, or else the timeout from now. */
  public long deadlineNs(long givenNs) {
    return givenNs != Caller.NOT_STARTED ? givenNs : System.nanoTime() + timeout.toNanos();
  }

  /** The timeout, for messages. */
  public String timeoutText() {
    long ms = timeout.toMillis();
    return ms % 1000 == 0 ? ms / 1000 + " s" : ms + " ms";
  }

  public Settings withAddress(String newHost, int newPort) {
    return new Settings(
        List.of(new Host(newHost, newPort)),
        user,
        secret,
        transport,
        timeout,
        failFast,
        lazy,
        fabric,
        trust);
  }

  public Settings withUser(String newUser, @Nullable String newSecret) {
    return new Settings(
        hosts, newUser, newSecret, transport, timeout, failFast, lazy, fabric, trust);
  }

  public Settings withSecret(String newSecret) {
    return withUser(user, newSecret);
  }

  public Settings withTimeout(Duration newTimeout) {
    return new Settings(hosts, user, secret, transport, newTimeout, failFast, lazy, fabric, trust);
  }

  public Settings withFailFast(boolean newFailFast) {
    return new Settings(hosts, user, secret, transport, timeout, newFailFast, lazy, fabric, trust);
  }

  /** Under TLS or, with null, in plain text. */
  public Settings withTrust(@Nullable Trust newTrust) {
    return new Settings(hosts, user, secret, transport, timeout, failFast, lazy, fabric, newTrust);
  }

  public Settings withSslContext(SSLContext context) {
    requireTls("an SSLContext");
    return withTrust(Trust.of(context));
  }

  @Override
  public String toString() {
    return scheme() + user + "@" + address();
  }

  private Settings with(String[] option) {
    String value = option.length == 2 ? decode(option[1]).toLowerCase(Locale.ROOT) : "";
    return switch (option[0]) {
      case "transport" ->
          new Settings(hosts, user, secret, named(value), timeout, failFast, lazy, fabric, trust);
      case "connect" ->
          new Settings(
              hosts, user, secret, transport, timeout, failFast, isLazy(value), fabric, trust);
      case "ca" -> withAuthorities(option.length == 2 ? decode(option[1]) : "");
      case "timeout" -> withTimeout(duration("timeout", value));
      case "traffic_class" -> with(fabric.withTrafficClass(value));
      case "ack_timeout" -> with(fabric.withAckTimeout(value));
      default ->
          throw new InvalidRequestException(
              "the URL has an option other than ca, ack_timeout, traffic_class, connect, transport and timeout."
                  + FORM);
    };
  }

  private Settings with(Fabric newFabric) {
    return new Settings(hosts, user, secret, transport, timeout, failFast, lazy, newFabric, trust);
  }

  private Settings withAuthorities(String file) {
    requireTls(CA);
    if (file.isEmpty() || file.indexOf(0) >= 0) {
      throw new InvalidRequestException("the URL's ca must be the path of a PEM file.");
    }
    return withTrust(trusting(Path.of(file)));
  }

  private void requireTls(String given) {
    if (trust == null) {
      throw new InvalidRequestException(
          given + " is for TLS, but haechi:// means plain text. Write haechis://.");
    }
  }

  private static Trust trusting(@Nullable Path file) {
    try {
      return Trust.of(file == null ? "a file, and add ?ca=FILE to the URL" : CA, file);
    } catch (TlsException e) {
      throw new InvalidRequestException(e.getMessage());
    }
  }

  private static boolean isLazy(String value) {
    if (!value.equals("lazy") && !value.equals("eager")) {
      throw new InvalidRequestException("the URL's connect must be eager or lazy.");
    }
    return value.equals("lazy");
  }

  private static @Nullable Transport named(String name) {
    for (Transport candidate : Transport.values()) {
      if (candidate.label().equals(name)) {
        return candidate;
      }
    }
    if (name.equals("auto")) {
      return null;
    }
    throw new InvalidRequestException("the URL's transport must be auto, shm, rdma or tcp.");
  }

  private static Duration duration(String option, String text) {
    Matcher time = TIME.matcher(text);
    if (!time.matches()) {
      throw new InvalidRequestException(
          "the URL's " + option + " needs a unit, as in 500ms, 5s or 1m.");
    }
    long unitMs =
        switch (time.group(2)) {
          case "ms" -> 1;
          case "s" -> 1000;
          case "h" -> 3_600_000;
          default -> 60_000;
        };
    return Duration.ofMillis(
        new BigDecimal(time.group(1)).multiply(BigDecimal.valueOf(unitMs)).longValue());
  }

  private static String decode(String part) {
    try {
      return URLDecoder.decode(part.replace("+", "%2B"), StandardCharsets.UTF_8);
    } catch (IllegalArgumentException e) {
      throw new InvalidRequestException("the URL has a stray %. Write %25 for a percent sign.");
    }
  }
}

package dev.haechi.client.internal.call;

import dev.haechi.client.InvalidRequestException;
import dev.haechi.protocol.Transport;
import java.math.BigDecimal;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Whom a client connects to, as whom, and how. No error of this class repeats the URL, since any
 * part of a malformed one may be a secret.
 *
 * @param transport null for the first that works
 */
public record Settings(
    String host,
    int port,
    String user,
    @Nullable String secret,
    @Nullable Transport transport,
    Duration timeout,
    boolean failFast) {
  private static final String SCHEME = "haechi://";
  private static final String FORM =
      " Write haechi://[TENANT[:SECRET]@]HOST[:PORT][?transport=auto|shm|rdma|tcp&timeout=5s].";
  private static final Duration MAX_TIMEOUT = Duration.ofDays(1);
  private static final Pattern PLACE =
      Pattern.compile("(?:\\[([\\w:.%]+)]|([\\w.-]+))(?::(\\d{1,9}))?/?(?:\\?(.*))?");
  private static final Pattern TIME = Pattern.compile("(\\d{1,9}(?:\\.\\d{1,9})?) ?(ms|s|m|min|h)");

  public Settings {
    if (timeout.compareTo(Duration.ofMillis(1)) < 0 || timeout.compareTo(MAX_TIMEOUT) > 0) {
      throw new InvalidRequestException("the timeout must be from 1 ms to 24 h.");
    }
    if (port < 1 || port > 65_535) {
      throw new InvalidRequestException("the URL's port must be from 1 to 65535.");
    }
    secret = secret == null || secret.isEmpty() ? null : secret;
  }

  public static Settings parse(String text) {
    String url = text.strip();
    if (!url.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      throw new InvalidRequestException("the URL does not start with haechi://." + FORM);
    }
    int at = url.lastIndexOf('@');
    String[] who = at < 0 ? new String[] {""} : url.substring(SCHEME.length(), at).split(":", 2);
    Matcher place = PLACE.matcher(url.substring(Math.max(at + 1, SCHEME.length())));
    if (!place.matches()) {
      throw new InvalidRequestException("the URL has no valid host and port." + FORM);
    }
    Settings settings =
        new Settings(
            place.group(1) != null ? place.group(1) : place.group(2),
            place.group(3) == null ? 7470 : Integer.parseInt(place.group(3)),
            who[0].isEmpty() ? "default" : decode(who[0]),
            who.length == 2 ? decode(who[1]) : null,
            null,
            Duration.ofSeconds(5),
            false);
    for (String option : place.group(4) == null ? new String[0] : place.group(4).split("&", -1)) {
      settings = option.isEmpty() ? settings : settings.with(option.split("=", 2));
    }
    return settings;
  }

  /** HOST:PORT, for messages. */
  public String address() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }

  /** The timeout, for messages. */
  public String timeoutText() {
    long ms = timeout.toMillis();
    return ms % 1000 == 0 ? ms / 1000 + " s" : ms + " ms";
  }

  public Settings withAddress(String newHost, int newPort) {
    return new Settings(newHost, newPort, user, secret, transport, timeout, failFast);
  }

  public Settings withUser(String newUser, @Nullable String newSecret) {
    return new Settings(host, port, newUser, newSecret, transport, timeout, failFast);
  }

  public Settings withSecret(String newSecret) {
    return withUser(user, newSecret);
  }

  public Settings withTimeout(Duration newTimeout) {
    return new Settings(host, port, user, secret, transport, newTimeout, failFast);
  }

  public Settings withFailFast(boolean newFailFast) {
    return new Settings(host, port, user, secret, transport, timeout, newFailFast);
  }

  @Override
  public String toString() {
    return SCHEME + user + "@" + address();
  }

  private Settings with(String[] option) {
    String value = option.length == 2 ? decode(option[1]).toLowerCase(Locale.ROOT) : "";
    return switch (option[0]) {
      case "transport" -> new Settings(host, port, user, secret, named(value), timeout, failFast);
      case "timeout" -> withTimeout(duration(value));
      default ->
          throw new InvalidRequestException(
              "the URL has an option other than transport and timeout." + FORM);
    };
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

  private static Duration duration(String text) {
    Matcher time = TIME.matcher(text);
    if (!time.matches()) {
      throw new InvalidRequestException("the URL's timeout needs a unit, as in 500ms, 5s or 1m.");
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

package dev.haechi.config;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An address to listen on. An IPv6 host is kept without its brackets; port 0 is any free port. */
public record HostPort(String host, int port) {
  static final int MAX_PORT = 65_535;
  private static final Pattern FORM = Pattern.compile("(\\[[^\\]]+]|[^:]+):(\\d{1,9})");
  private static final Pattern HOST =
      Pattern.compile(
          "[\\w.-]{1,253}|[\\p{XDigit}.]*:[\\p{XDigit}.]*:[\\p{XDigit}:.]*(%[\\w.-]+)?");

  public HostPort {
    host = host(host);
    if (port < 0 || port > MAX_PORT) {
      throw new ConfigException("port " + port + " is out of range. Use 0 to 65535.");
    }
  }

  /** Reads {@code HOST:PORT} or {@code [IPV6]:PORT}. */
  public static HostPort parse(String text) {
    Matcher form = FORM.matcher(text.strip());
    if (!form.matches()) {
      throw new ConfigException(
          Names.quote(text) + " is not HOST:PORT. Write it like 127.0.0.1:7470 or [::1]:7470.");
    }
    return new HostPort(form.group(1), Integer.parseInt(form.group(2)));
  }

  /** As {@link #parse}, and empty for {@code off}. */
  static Optional<HostPort> parseOrOff(String text) {
    return Quantities.isOneOf(text, "off", "false") ? Optional.empty() : Optional.of(parse(text));
  }

  /** Checks a host name or address that comes without a port, and drops IPv6 brackets. */
  public static String host(String text) {
    String host = text.strip().replaceFirst("^\\[(.*)]$", "$1");
    if (!HOST.matcher(host).matches()) {
      throw new ConfigException(
          Names.quote(text) + " is not a host. Write a name or an address, like 10.0.0.5.");
    }
    return host;
  }

  /** Looks the host up. */
  public InetSocketAddress resolve() {
    try {
      return new InetSocketAddress(InetAddress.getByName(host), port);
    } catch (UnknownHostException e) {
      throw new ConfigException(
          "the host " + Names.quote(host) + " is not known. Check its spelling or use an address.");
    }
  }

  public boolean isLoopback() {
    return resolve().getAddress().isLoopbackAddress();
  }

  public HostPort withPort(int newPort) {
    return new HostPort(host, newPort);
  }

  @Override
  public String toString() {
    return (host.indexOf(':') < 0 ? host : "[" + host + "]") + ":" + port;
  }
}

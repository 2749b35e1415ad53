package dev.haechi.config;

import org.jspecify.annotations.Nullable;

/**
 * Where a node serves HTTP. {@link NodeConfig#httpAddress()} turns it into an address.
 *
 * @param address null for the default, which follows the node's own port
 */
public record HttpSetting(boolean enabled, @Nullable HostPort address) {
  public static final HttpSetting DEFAULT = new HttpSetting(true, null);
  public static final HttpSetting OFF = new HttpSetting(false, null);

  /** Reads {@code HOST:PORT}, {@code off} or {@code auto}. */
  public static HttpSetting parse(String text) {
    if (Quantities.isOneOf(text, "off", "false")) {
      return OFF;
    }
    return Quantities.isOneOf(text, "auto") ? DEFAULT : new HttpSetting(true, HostPort.parse(text));
  }
}

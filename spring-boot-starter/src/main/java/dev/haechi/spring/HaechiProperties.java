package dev.haechi.spring;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/** The application's properties under {@code haechi}. */
@ConfigurationProperties("haechi")
record HaechiProperties(
    String url,
    @Nullable String secret,
    @Nullable String sslBundle,
    @DefaultValue Defaults cache,
    @DefaultValue Map<String, Named> caches) {
  private static final Pattern NAMES_CONNECT = Pattern.compile("[?&]connect=[^@]*$");

  record Defaults(
      @DefaultValue("0") Duration timeToLive, @DefaultValue List<String> trustedPackages) {
    Defaults {
      check(timeToLive);
    }
  }

  record Named(Duration timeToLive) {
    Named {
      check(timeToLive);
    }
  }

  /** Lazy unless it says otherwise, so that an application may start before its node. */
  String lazyUrl() {
    return NAMES_CONNECT.matcher(url).find() ? url : url.strip() + "?connect=lazy";
  }

  /** Zero for entries that do not expire. */
  Duration timeToLive(String cacheName) {
    Named named = caches.get(cacheName);
    return named == null ? cache.timeToLive : named.timeToLive;
  }

  /** Without the URL and the secret. */
  @Override
  public String toString() {
    return cache + " " + caches;
  }

  private static void check(Duration timeToLive) {
    if (timeToLive.isNegative()) {
      throw new IllegalArgumentException(
          "time-to-live is " + timeToLive + ". Give a positive time, or 0 for no expiry.");
    }
  }
}

package dev.haechi.client.internal.call;

import dev.haechi.client.InvalidRequestException;
import dev.haechi.protocol.Limits;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Refuses what is past a limit, before anything is sent or changed. */
public final class Arguments {
  private static final Duration MAX_TIME_TO_LIVE = Duration.ofDays(365_000);

  private Arguments() {}

  public static byte[] key(byte[] key) {
    if (key.length < 1 || key.length > Limits.MAX_KEY_BYTES) {
      throw invalid(
          "the key has %,d bytes, but a key has 1 to %,d.", key.length, Limits.MAX_KEY_BYTES);
    }
    return key;
  }

  public static byte[] value(byte[] value) {
    if (value.length > Limits.MAX_VALUE_BYTES) {
      throw invalid(
          "the value has %,d bytes, but the limit is %,d (16 MiB). Split it over several keys.",
          value.length, Limits.MAX_VALUE_BYTES);
    }
    return value;
  }

  public static void check(byte[] key, byte @Nullable [] expected, byte[] value) {
    key(key);
    value(value);
    if (expected != null) {
      value(expected);
    }
  }

  public static ByteBuffer buffer(ByteBuffer buffer) {
    if (buffer.isReadOnly()) {
      throw new InvalidRequestException("the buffer is read-only.");
    }
    return buffer;
  }

  public static long timeToLiveMs(Duration timeToLive) {
    if (timeToLive.isNegative() || timeToLive.isZero()) {
      throw new InvalidRequestException(
          "the time to live is "
              + (timeToLive.isZero() ? "zero" : "negative")
              + ". Give a positive one, or none.");
    }
    Duration bounded = timeToLive.compareTo(MAX_TIME_TO_LIVE) > 0 ? MAX_TIME_TO_LIVE : timeToLive;
    return bounded.plusNanos(999_999).toMillis();
  }

  public static InvalidRequestException bufferTooSmall(int valueLength, int room) {
    return invalid("the value has %,d bytes, but the buffer has room for %,d.", valueLength, room);
  }

  @SuppressWarnings("AnnotateFormatMethod") // That annotation would be a dependency of every user.
  public static InvalidRequestException invalid(String format, int given, int allowed) {
    return new InvalidRequestException(String.format(Locale.ROOT, format, given, allowed));
  }
}

package dev.haechi.client.internal.call;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.ThrottledException;
import dev.haechi.client.UnavailableException;
import dev.haechi.protocol.control.Refusal;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** The failures that more than one transport reports, in the same words. */
public final class Failures {
  private Failures() {}

  public static HaechiException refused(Refusal reason, String text) {
    return switch (reason) {
      case DENIED -> new AccessDeniedException(text);
      case FULL -> new StoreFullException(text);
      case INVALID -> new InvalidRequestException(text);
      case UNAVAILABLE -> new UnavailableException(text, false, null);
    };
  }

  public static HaechiException closed() {
    return new UnavailableException("the client is closed.", false, null);
  }

  public static HaechiException interrupted(boolean mayHaveTakenEffect) {
    return new UnavailableException("the thread was interrupted.", mayHaveTakenEffect, null);
  }

  public static HaechiException silent(Settings settings, boolean mayHaveTakenEffect) {
    return new UnavailableException(
        "the node at %s did not answer within %s."
            .formatted(settings.address(), settings.timeoutText()),
        mayHaveTakenEffect,
        null);
  }

  public static HaechiException damaged() {
    return new UnavailableException(
        "the keyspace's memory is damaged. Stop the node and run `haechi check` on its folder.",
        false,
        null);
  }

  public static ThrottledException throttled(Settings settings, long retryAfterNs) {
    long ns = Math.max(1, retryAfterNs);
    return new ThrottledException(
        "tenant \"%s\" has no token for this operation%s. Retry in %d ms, or raise its reservation or limit."
            .formatted(
                settings.user(),
                settings.failFast() ? "" : " within " + settings.timeoutText(),
                TimeUnit.NANOSECONDS.toMillis(ns + 999_999)),
        Duration.ofNanos(ns));
  }
}

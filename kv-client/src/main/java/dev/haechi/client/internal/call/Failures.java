package dev.haechi.client.internal.call;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.ThrottledException;
import dev.haechi.client.UnavailableException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.store.Outcome;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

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

  /** What to tell a caller that got no session, given why the last try to connect failed. */
  public static HaechiException notConnected(Settings settings, @Nullable HaechiException cause) {
    if (cause == null) {
      return silent(settings, false);
    }
    String text = String.valueOf(cause.getMessage());
    return cause instanceof AccessDeniedException
        ? new AccessDeniedException(text)
        : new UnavailableException(text, false, cause);
  }

  /** For an outcome of the store that waiting will not change. */
  public static HaechiException of(int outcome, Settings settings) {
    return switch (outcome) {
      case Outcome.MOVED -> new ShardMovedException(settings.address());
      case Outcome.NOT_A_NUMBER, Outcome.OVERFLOW ->
          new InvalidRequestException(Outcome.explain(outcome));
      default -> new UnavailableException(Outcome.explain(outcome), false, null);
    };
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

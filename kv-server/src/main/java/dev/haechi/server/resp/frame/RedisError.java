package dev.haechi.server.resp.frame;

import dev.haechi.server.NodeException;
import dev.haechi.store.Outcome;

/** An error reply. Its first word is its class, by which clients tell errors apart. */
public final class RedisError extends RuntimeException {
  private static final String NO_INTEGER = "ERR value is not an integer or out of range";

  public RedisError(String text) {
    super(text, null, false, false);
  }

  public static RedisError syntax() {
    return new RedisError("ERR syntax error");
  }

  public static RedisError noInteger() {
    return new RedisError(NO_INTEGER);
  }

  public static RedisError arity(String command) {
    return new RedisError("ERR wrong number of arguments for '" + command + "' command");
  }

  public static RedisError protocol(String what) {
    return new RedisError("ERR Protocol error: " + what);
  }

  public static RedisError tooLong() {
    return new RedisError("ERR string exceeds maximum allowed size (16 MiB)");
  }

  public static RedisError longReply() {
    return new RedisError(
        "OOM the reply is longer than 64 MiB, or than this tenant's buffers have room for.");
  }

  public static RedisError noBuffer() {
    return new RedisError("OOM the node has no buffer left for this tenant's requests");
  }

  /** A refusal of this node or another, in Redis's words where it has some. */
  public static RedisError of(NodeException refusal) {
    String text = refusal.getMessage();
    if (text.equals(Outcome.explain(Outcome.NOT_A_NUMBER))) {
      return noInteger();
    } else if (text.equals(Outcome.explain(Outcome.OVERFLOW))) {
      return new RedisError("ERR increment or decrement would overflow");
    } else if (text.equals(Outcome.explain(Outcome.TOO_LONG))) {
      return tooLong();
    }
    return new RedisError(
        switch (refusal.reason()) {
              case FULL -> "OOM ";
              case DENIED -> "NOPERM ";
              case INVALID, UNAVAILABLE -> "ERR ";
            }
            + text);
  }

  @Override
  public String getMessage() {
    return String.valueOf(super.getMessage());
  }
}

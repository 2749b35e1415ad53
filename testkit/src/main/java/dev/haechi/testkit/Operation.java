package dev.haechi.testkit;

/**
 * One call on one key. Values are named by positive ids, and no id is written to a key twice.
 *
 * @param expected the id that a comparison asked for or an increment found, or {@link
 *     Values#ABSENT}
 * @param value the id written, or the one that a get returned
 * @param endNs when the call returned; with an unknown result, the last moment at which it can have
 *     taken effect, or {@link #NEVER}
 * @param ttlMs the time to live that it set, or that a timeToLive returned; 0 for none
 */
public record Operation(
    int key,
    Kind kind,
    long expected,
    long value,
    Result result,
    long startNs,
    long endNs,
    long ttlMs) {
  public static final long NEVER = Long.MAX_VALUE;

  /** A call with no time to live. */
  public Operation(
      int key, Kind kind, long expected, long value, Result result, long startNs, long endNs) {
    this(key, kind, expected, value, result, startNs, endNs, 0);
  }

  /** What was called. */
  public enum Kind {
    GET,
    PUT,
    DELETE,
    COMPARE_AND_SET,
    COMPARE_AND_DELETE,
    EXPIRE,
    TIME_TO_LIVE,
    /** Its ids are the numbers before and after, so it can be checked only if it returned. */
    INCREMENT;

    boolean onlyReads() {
      return this == GET || this == TIME_TO_LIVE;
    }
  }

  /** What the caller learned. */
  public enum Result {
    /** It failed or its caller died, and it may or may not have taken effect. */
    UNKNOWN,
    /** It returned, and found its key or won its comparison if it needed to. */
    YES,
    /** A delete or an expire found no key, or a comparison lost. */
    NO,
    /** It failed, and the store promised that it changed nothing. */
    REFUSED
  }

  /** This operation, given that nothing of its caller took effect after a moment. */
  public Operation endedBy(long latestNs) {
    return result == Result.UNKNOWN && latestNs < endNs
        ? new Operation(key, kind, expected, value, result, startNs, latestNs, ttlMs)
        : this;
  }

  @Override
  public String toString() {
    String call =
        switch (kind) {
          case GET -> "get = " + name(value);
          case PUT -> "put " + name(value);
          case DELETE -> "delete";
          case COMPARE_AND_SET -> "compareAndSet " + name(expected) + " to " + name(value);
          case COMPARE_AND_DELETE -> "compareAndDelete " + name(expected);
          case EXPIRE -> "expire";
          case TIME_TO_LIVE -> "timeToLive";
          case INCREMENT -> "increment " + name(expected) + " to " + name(value);
        };
    call += ttlMs == 0 ? "" : " (" + ttlMs + " ms)";
    return "[%d, %s] %s: %s".formatted(startNs, endNs == NEVER ? "never" : endNs, call, result);
  }

  static String name(long id) {
    if (id == Values.CORRUPT) {
      return "a torn or foreign value";
    }
    return id == Values.ABSENT ? "absent" : "#" + Long.toHexString(id);
  }
}

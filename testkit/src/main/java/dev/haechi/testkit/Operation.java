package dev.haechi.testkit;

/**
 * One call on one key. Values are named by positive ids, and no id is written to a key twice.
 *
 * @param expected the id that a compareAndSet asked for, or {@link Values#ABSENT}
 * @param value the id written, or the one that a get returned
 * @param endNs when the call returned; with an unknown result, the last moment at which it can have
 *     taken effect, or {@link #NEVER}
 */
public record Operation(
    int key, Kind kind, long expected, long value, Result result, long startNs, long endNs) {
  public static final long NEVER = Long.MAX_VALUE;

  /** What was called. */
  public enum Kind {
    GET,
    PUT,
    DELETE,
    COMPARE_AND_SET
  }

  /** What the caller learned. */
  public enum Result {
    /** It failed or its caller died, and it may or may not have taken effect. */
    UNKNOWN,
    /** A get or a put returned, a delete found its key, or a compareAndSet won. */
    YES,
    /** A delete found no key, or a compareAndSet lost. */
    NO,
    /** It failed, and the store promised that it changed nothing. */
    REFUSED
  }

  /** This operation, given that nothing of its caller took effect after a moment. */
  public Operation endedBy(long latestNs) {
    return result == Result.UNKNOWN && latestNs < endNs
        ? new Operation(key, kind, expected, value, result, startNs, latestNs)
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
        };
    return "[%d, %s] %s: %s".formatted(startNs, endNs == NEVER ? "never" : endNs, call, result);
  }

  static String name(long id) {
    if (id == Values.CORRUPT) {
      return "a torn or foreign value";
    }
    return id == Values.ABSENT ? "absent" : "#" + Long.toHexString(id);
  }
}
